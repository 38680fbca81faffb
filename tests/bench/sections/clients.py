"""The packages for other languages, beside matchctl, Redis's clients and NetworkX."""
import json
import shutil
from functools import partial
from pathlib import Path

import processes
import servers
from processes import Word
from report import Findings, duration, times
from rig import Figures, Rig
from streams import Stream, short

PROJECT = Path(__file__).resolve().parents[3]


def record(findings: Findings, measure: str, ours: float, other: str, theirs: float) -> None:
    findings.table("clients", "Measure", "Time", "Beside", "Its time").append(
        [measure, duration(ours), other, duration(theirs)])
    findings.figure("clients", measure, f"{duration(ours)}; {other} takes {duration(theirs)}")


def build_python_package(rig: Rig) -> None:
    package = rig.fresh_directory("python") / "matchd"
    shutil.copytree(PROJECT / "client/python/matchd", package)
    processes.run(["protoc", f"--proto_path={PROJECT / 'proto'}", "matchd.proto",
                   f"--descriptor_set_out={package / 'schema.binpb'}"], rig.scratch / "protoc.out")


def python(rig: Rig, *arguments: Word) -> Figures:
    output = rig.scratch / "python.json"
    processes.run(["env", f"PYTHONPATH={rig.scratch / 'python'}", f"PATH={rig.build}",
                   "/usr/bin/python3", PROJECT / "tests/bench/python_client.py", *arguments],
                  output)
    return dict(json.loads(output.read_text()))


def python_load(rig: Rig, stream: Stream) -> Figures:
    with rig.daemon() as daemon:
        figures = python(rig, "load", daemon.address, stream.plain)
        (rig.scratch / "answers").write_text("")
        return figures | rig.check_session(daemon, stream)


def python_trips(rig: Rig) -> Figures:
    with rig.daemon() as daemon, servers.redis(rig.scratch) as port:
        return python(rig, "trips", daemon.address, port, rig.sizes.trips // 4)


def measure_python(rig: Rig, findings: Findings) -> None:
    build_python_package(rig)
    stream, edges = rig.stream(rig.sizes.static), rig.sizes.static.edges // 100
    send, load, trips, matching = rig.medians({
        "send": partial(rig.ingest, stream), "load": partial(python_load, rig, stream),
        "trips": partial(python_trips, rig), "matching": partial(python, rig, "matching", edges),
    }).values()

    measure = f"Python: {short(rig.sizes.static.edges)} edges from a NumPy array"
    record(findings, measure, load["seconds"], "`matchctl send`", send["seconds"])
    findings.at_most(f"{measure}, against `matchctl send`", load["seconds"] / send["seconds"], 2,
                     times)
    for call in "mate", "insert":
        measure = f"Python: a round trip of `{call}`"
        record(findings, measure, trips[call], "redis-py's GET", trips["get"])
        findings.at_most(f"{measure}, against redis-py's GET", trips[call] / trips["get"], 1.5,
                         times)
    measure = f"Python: `max_weight_matching` on {short(edges)} edges"
    record(findings, measure, matching["ours"], "NetworkX", matching["theirs"])
    findings.at_least(f"{measure}: speed-up over NetworkX", matching["theirs"] / matching["ours"],
                      50, times)


def measure_clients(rig: Rig, findings: Findings) -> None:
    measure_python(rig, findings)
