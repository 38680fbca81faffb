"""Times the Python package for the section `clients`, and prints the figures as JSON."""
import json
import random
import statistics
import sys
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

import matchd

TRIPS_PER_TURN = 50
EDGES_PER_VERTEX = 5


def timed(function: Callable[..., Any], *arguments: object) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def check(right: bool) -> None:
    if not right:
        sys.exit("wrong result")


def load(address: str, path: str) -> dict[str, float]:
    """The file is in DynMatch's format, with insertions alone."""
    def send(edges: Any) -> None:
        with matchd.connect(address) as client:
            session = client.open("default", create=True)
            session.insert_edges(edges)
            session.flush()

    return {"seconds": timed(send, import_module("numpy").loadtxt(path, int, usecols=(1, 2)))[0]}


def trips(address: str, redis_port: str, count: str) -> dict[str, float]:
    redis = import_module("redis").Redis("127.0.0.1", int(redis_port))
    lobby = matchd.connect(address).open("lobby", create=True)
    redis.set("ann", "bob")
    lobby.insert("ann", "bob")
    calls: dict[str, tuple[Callable[[str], object], object]] = {
        "get": (lambda _: redis.get("ann"), b"bob"), "mate": (lambda _: lobby.mate("ann"), "bob"),
        "insert": (lambda name: lobby.insert(name, "cy"), None)}
    seconds: dict[str, list[float]] = {name: [] for name in calls}
    for first in range(0, int(count), TRIPS_PER_TURN):
        for name, (call, wanted) in calls.items():
            for trip in range(first, first + TRIPS_PER_TURN):
                taken, result = timed(call, f"player{trip}")
                check(result == wanted)
                seconds[name].append(taken)
    check(len(lobby.edges()) == len(seconds["insert"]) + 1)
    return {name: statistics.median(values) for name, values in seconds.items()}


def matching(edges: str) -> dict[str, float]:
    networkx, choose = import_module("networkx"), random.Random(1)
    graph = networkx.gnm_random_graph(int(edges) // EDGES_PER_VERTEX, int(edges), seed=1)
    for _, _, data in graph.edges(data=True):
        data["weight"] = choose.randint(1, 1000)
    ours, our_pairs = timed(matchd.max_weight_matching, graph)
    theirs, their_pairs = timed(networkx.max_weight_matching, graph)
    check(networkx.is_matching(graph, our_pairs) and
          len({sum(graph.edges[pair]["weight"] for pair in pairs)
               for pairs in (our_pairs, their_pairs)}) == 1)
    return {"ours": ours, "theirs": theirs}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
