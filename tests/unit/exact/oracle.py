"""Prints NetworkX's maximum weight for each line of a file, which holds triples "u v weight"."""
import sys
from pathlib import Path

import networkx  # type: ignore

for line in Path(sys.argv[1]).read_text().splitlines():
    numbers = [int(word) for word in line.split()]
    graph = networkx.Graph()
    graph.add_weighted_edges_from(zip(numbers[0::3], numbers[1::3], numbers[2::3]))
    print(sum(graph.edges[pair]["weight"] for pair in networkx.max_weight_matching(graph)))
