"""Measures matchd, beside DynMatch if it is given, and checks every result.

It fails on a wrong result or a crash, and never on a missed target.
docs/performance.md has the method.
"""
import argparse
import contextlib
import dataclasses
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

import results
import streams
from compare import compare
from peer import Peer
from processes import Failure
from publish import publish, publish_table
from report import Findings, markdown
from rig import Rig, digest
from sections import SECTIONS

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "docs/performance.md"


def parse_sections(argument: str) -> list[str]:
    names = [] if argument == "none" else argument.split(",")
    if unknown := set(names) - SECTIONS.keys():
        raise argparse.ArgumentTypeError(f"there is no section {', '.join(sorted(unknown))}")
    return names


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE", help="a real graph or stream; quote it "
                        "with its reader options, as in 'contacts.csv --window 7d'. One with "
                        "--weighted serves the section weights alone")
    parser.add_argument("--build", type=Path, required=True, metavar="DIR",
                        help="the build to measure; ./dev gives its own")
    parser.add_argument("--against", type=Path, metavar="DIR", help="in place of the sections, "
                        "compare with another build, in which the target bench is built")
    parser.add_argument("--peer", type=Path, metavar="PATH", help="DynMatch's program, dynmatch")
    for peer in "lemon", "networkit":
        parser.add_argument(f"--{peer}", type=Path, metavar="PATH",
                            help=f"a program built from tests/bench/peers/{peer}.cpp")
    parser.add_argument("--only", type=parse_sections, default=list(SECTIONS),
                        metavar="SECTION[,...]", help=f"none, or some of: {', '.join(SECTIONS)}")
    parser.add_argument("--runs", type=int, metavar="N",
                        help="take each figure as the median of N runs (default 3; 1 with --tiny)")
    parser.add_argument("--tiny", action="store_true",
                        help="run at a tiny size to see that all works, and keep nothing")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep streams and results.json "
                        "here, on a real disk with 5 GB free (default build/bench)")
    parser.add_argument("--publish", action="store_true", help="put the saved results of all "
                        "sections into docs/performance.md, and draw its chart")
    parser.add_argument("--table", metavar="MARK", help="with --publish, rewrite only the table "
                        "that has this name in the page's source")
    arguments = parser.parse_intermixed_args()
    if arguments.runs is not None and arguments.runs < 1:
        parser.error("--runs needs 1 or more")
    if arguments.tiny and arguments.publish:
        parser.error("the figures of --tiny mean nothing, so --publish does not take them")
    if arguments.against and arguments.publish:
        parser.error("--against saves no results, so there is nothing for --publish")
    if arguments.table and not arguments.publish:
        parser.error("--table needs --publish")
    for option in "peer", "lemon", "networkit":
        path = getattr(arguments, option)
        if path and not (path.is_file() and os.access(path, os.X_OK)):
            parser.error(f"--{option}: {path} is not a program")
    return arguments


def prepare_rig(arguments: argparse.Namespace, work: Path, scratch: Path) -> Rig:
    # Another generator may make other streams.
    cache = (scratch if arguments.tiny else work) / f"streams-{digest(HERE / 'tool/generate.c'):.8}"
    cache.mkdir(exist_ok=True)
    rig = Rig(arguments.build.resolve(), cache, scratch,
              streams.TINY if arguments.tiny else streams.FULL,
              arguments.runs or (1 if arguments.tiny else 3),
              Peer(arguments.peer.resolve(), scratch) if arguments.peer else None,
              arguments.lemon and arguments.lemon.resolve(),
              arguments.networkit and arguments.networkit.resolve())
    for argument in arguments.files:
        rig.add_file(*streams.parse_file(argument))
    if arguments.tiny and not rig.files:
        for recipe in rig.sizes.shapes, rig.sizes.shapes.named("text"):
            rig.add_file(rig.stream(recipe).path, ())
    return rig


def run_section(rig: Rig, name: str) -> Findings:
    print(f"## {name}\n", flush=True)
    start = time.monotonic()
    findings = Findings(results.current_conditions(rig.build, rig.runs))
    SECTIONS[name](rig, findings)
    for rows in findings.tables.values():
        print(markdown(rows), flush=True)
    print(f"bench: {name} took {time.monotonic() - start:.1f} s", file=sys.stderr)
    return findings


def benchmark(arguments: argparse.Namespace, work: Path, scratch: Path) -> None:
    rig = prepare_rig(arguments, work, scratch)
    if arguments.against:
        print(compare(dataclasses.replace(rig, build=arguments.against.resolve()), rig))
        return
    saved = (scratch if arguments.tiny else work) / "results.json"
    fresh = {}
    for name in arguments.only:
        fresh[name] = run_section(rig, name)
        merged = results.load(saved) | fresh
        results.save(saved, {name: merged[name] for name in SECTIONS if name in merged})
    everything = results.load(saved)
    if not everything:
        raise Failure(f"there are no results in {saved}; run a section first")
    for name, table in results.summaries(fresh or everything).items():
        if table:
            print(f"## {name}\n\n{table}")
    if arguments.tiny:
        publish(everything, Path(shutil.copy(PAGE, scratch)))
        print("bench: all results were right; at this size, times mean nothing", file=sys.stderr)
    elif arguments.table:
        publish_table(everything, PAGE, arguments.table)
    elif arguments.publish:
        publish(everything, PAGE)


def main() -> int:
    arguments = parse_arguments()
    work = (arguments.work or arguments.build / "bench").resolve()
    # Unwinding stops the programs that are running.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        try:
            work.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix="scratch-", dir=work) as scratch:
                benchmark(arguments, work, Path(scratch))
            return 0
        except (Failure, OSError) as failure:
            print(f"bench: {failure}", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
