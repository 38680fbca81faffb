"""Reads what matchctl wrote with Python's own parsers, and prints it plainly."""
import csv
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

Rows = Iterator[Sequence[str]]


def read_csv(path: str) -> Rows:
    with open(path, encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file, strict=True):
            yield [row[end].removeprefix("'") for end in ("source", "target")]


def read_json(path: str) -> Rows:
    with open(path, encoding="utf-8") as file:
        yield from json.load(file)["pairs"]


def read_graphml(path: str) -> Rows:
    root = ElementTree.parse(path).getroot()
    nodes = {node.attrib["id"] for node in root.iterfind(".//{*}node")}
    for edge in root.iterfind(".//{*}edge"):
        ends = [edge.attrib["source"], edge.attrib["target"]]
        assert nodes.issuperset(ends)
        yield ends


def read_dot(path: str) -> Rows:
    """Gives the text that Graphviz draws in each node."""
    graph = json.loads(subprocess.check_output(["dot", "-Tjson", path]))
    drawn = ["".join(step.get("text", "") for step in node["_ldraw_"])
             for node in graph.get("objects", [])]
    for edge in graph.get("edges", []):
        yield [drawn[edge["tail"]], drawn[edge["head"]]]


def read_svg(path: str) -> Rows:
    """Gives the texts of a plot, and then the points of each line."""
    root = ElementTree.parse(path).getroot()
    yield [text.text or "" for text in root.iterfind(".//{*}text")]
    for line in root.iterfind(".//{*}polyline"):
        yield line.attrib["points"].split()


READERS = {"csv": read_csv, "json": read_json, "graphml": read_graphml, "dot": read_dot,
           "svg": read_svg}

if __name__ == "__main__":
    for fields in READERS[sys.argv[1]](sys.argv[2]):
        print("\t".join(fields))
