"""Checks that includes and calls point down the folders of layers.txt and form no circle.

A module is a .c file with its .h. Calls are read from the objects of a finished build.
"""
import argparse
import collections
import dataclasses
import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
SOURCE_FOLDERS = ("daemon", "client", "proto")
INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)

# What these compute must follow from their input alone, or a replay could differ.
TIMELESS_FOLDERS = ("daemon/engine", "daemon/matcher", "daemon/matcher/exact")
CLOCK_OR_LOOP = re.compile(r"daemon/base/clock\.h|event2/.*|event\.h"
                           r"|clock|clock_gettime|clock_now|gettimeofday|time|timespec_get"
                           r"|(event|evbuffer|evconnlistener|evhttp|evutil|bufferevent)_\w+")

Order = list[list[str]]
Graph = dict[str, dict[str, "Use"]]  # by the module that uses, then by the one used


@dataclasses.dataclass(frozen=True)
class Use:
    source: Path  # from the root, like the target
    verb: str
    name: str
    target: Path | None  # None for what is not the project's

    def __str__(self) -> str:
        return f"{self.source} {self.verb} {self.name}"


def folder_of(path: Path) -> str:
    return str(path.parent)


def module_of(path: Path) -> str:
    return str(path.with_suffix(""))


def read_order(path: Path) -> Order:
    text = re.sub(r"^#.*\n", "", path.read_text(), flags=re.MULTILINE)
    return [part.split() for part in re.split(r"\n\s*\n", text)]


def may_use(order: Order, user: Path, used: Path) -> bool:
    upper, lower = folder_of(user), folder_of(used)
    return any(upper in folders and lower in folders[folders.index(upper):] for folders in order)


def find_sources(root: Path) -> list[Path]:
    return sorted(path.relative_to(root) for folder in SOURCE_FOLDERS
                  for path in (root / folder).rglob("*.[ch]"))


def find_includes(root: Path, sources: list[Path]) -> Iterator[Use]:
    for source in sources:
        for name in INCLUDE.findall((root / source).read_text()):
            places = (Path(os.path.normpath(place)) for place in (source.parent / name, name))
            target = next((place for place in places if (root / place).is_file()), None)
            yield Use(source, "includes", str(target or name), target)


def find_objects(root: Path, build: Path) -> dict[Path, Path]:
    """By source. The build's own list leaves out the objects of files that have since moved."""
    objects: dict[Path, Path] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        source = Path(entry["file"]).resolve()
        output = Path(entry["directory"], words[words.index("-o") + 1])
        if source.is_relative_to(root) and output.exists():
            objects.setdefault(source.relative_to(root), output)
    return objects


def symbols(path: Path, which: str) -> list[str]:
    return subprocess.run(["nm", "--extern-only", "--format=just-symbols", which, path],
                          check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def find_calls(objects: dict[Path, Path]) -> Iterator[Use]:
    definers = collections.defaultdict(list)
    for source, path in objects.items():
        for name in symbols(path, "--defined-only"):
            definers[name].append(source)
    for source, path in objects.items():
        for name in symbols(path, "--undefined-only"):
            # The daemon and the client may each have a function of the same name.
            own = [other for other in definers[name] if other.parts[0] == source.parts[0]]
            yield Use(source, "calls", name, next(iter(own + definers[name]), None))


def check_uses(order: Order, uses: Iterable[Use]) -> Iterator[str]:
    for use in uses:
        if folder_of(use.source) in TIMELESS_FOLDERS and CLOCK_OR_LOOP.fullmatch(use.name):
            yield f"{use}, but its folder may use neither a clock nor libevent"
        elif use.target is not None and not may_use(order, use.source, use.target):
            yield f"{use}, but {folder_of(use.target)} is not below {folder_of(use.source)}"


def module_graph(uses: Iterable[Use]) -> Graph:
    graph: Graph = collections.defaultdict(dict)
    for use in uses:
        if use.target is not None and module_of(use.source) != module_of(use.target):
            graph[module_of(use.source)].setdefault(module_of(use.target), use)
    return dict(graph)


def shortest_circle(graph: Graph, start: str) -> list[Use]:
    """Empty if the module is in none."""
    paths: dict[str, list[Use]] = {start: []}
    queue = collections.deque([start])
    while queue:
        module = queue.popleft()
        for used, use in graph.get(module, {}).items():
            if used == start:
                return [*paths[module], use]
            if used not in paths:
                paths[used] = [*paths[module], use]
                queue.append(used)
    return []


def check_circles(graph: Graph) -> Iterator[str]:
    """Shows every module that is in a circle, in as short a one as there is."""
    shown: set[str] = set()
    for circle in sorted((shortest_circle(graph, module) for module in sorted(graph)), key=len):
        modules = {module_of(use.source) for use in circle}
        if not modules <= shown:
            shown |= modules
            yield "a circle: " + "; ".join(map(str, circle))


def check(root: Path, build: Path, order: Order) -> Iterator[str]:
    sources = find_sources(root)
    objects = {source: path for source, path in find_objects(root, build).items()
               if source in sources}
    uses = [*find_includes(root, sources), *find_calls(objects)]
    unlisted = {folder_of(source) for source in sources}.difference(*order)

    yield from (f"{folder} is missing from the order" for folder in sorted(unlisted))
    yield from (f"{source} is not built, so its calls are unknown" for source in sources
                if source.suffix == ".c" and source not in objects)
    yield from check_uses(order, (use for use in uses if folder_of(use.source) not in unlisted))
    yield from check_circles(module_graph(uses))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build directory with compile_commands.json")
    parser.add_argument("--root", type=Path, default=HERE.parents[1], help="the source tree")
    parser.add_argument("--order", type=Path, default=HERE / "layers.txt")
    arguments = parser.parse_args()
    faults = list(check(arguments.root.resolve(), arguments.build, read_order(arguments.order)))
    for fault in faults:
        print(f"layers: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
