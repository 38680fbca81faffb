"""The packages for other languages, beside matchctl, Redis's clients and NetworkX."""
import json
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

import processes
import servers
from processes import Word
from report import Findings, duration, times
from rig import Figures, Rig
from streams import Stream, short

PROJECT = Path(__file__).resolve().parents[3]

# Runs a command of a language's timing script.
Script = Callable[..., Figures]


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


def time_load(rig: Rig, script: Script, stream: Stream) -> Figures:
    with rig.daemon() as daemon:
        figures = script(rig, "load", daemon.address, stream.plain)
        (rig.scratch / "answers").write_text("")
        return figures | rig.check_session(daemon, stream)


def time_trips(rig: Rig, script: Script) -> Figures:
    with rig.daemon() as daemon, servers.redis(rig.scratch) as port:
        return script(rig, "trips", daemon.address, port, rig.sizes.trips // 4)


def measure_package(rig: Rig, findings: Findings, script: Script, language: str, array: str,
                    redis_client: str) -> None:
    stream, get = rig.stream(rig.sizes.static), f"{redis_client}'s GET"
    send, load, trips = rig.medians({
        "send": partial(rig.ingest, stream), "load": partial(time_load, rig, script, stream),
        "trips": partial(time_trips, rig, script)}).values()

    measure = f"{language}: {short(rig.sizes.static.edges)} edges from {array}"
    record(findings, measure, load["seconds"], "`matchctl send`", send["seconds"])
    findings.at_most(f"{measure}, against `matchctl send`", load["seconds"] / send["seconds"], 2,
                     times)
    for call in "mate", "insert":
        measure = f"{language}: a round trip of `{call}`"
        record(findings, measure, trips[call], get, trips["get"])
        findings.at_most(f"{measure}, against {get}", trips[call] / trips["get"], 1.5, times)


def measure_python(rig: Rig, findings: Findings) -> None:
    build_python_package(rig)
    measure_package(rig, findings, python, "Python", "a NumPy array", "redis-py")

    edges = rig.sizes.static.edges // 100
    matching = rig.medians({"matching": partial(python, rig, "matching", edges)})["matching"]
    measure = f"Python: `max_weight_matching` on {short(edges)} edges"
    record(findings, measure, matching["ours"], "NetworkX", matching["theirs"])
    findings.at_least(f"{measure}: speed-up over NetworkX", matching["theirs"] / matching["ours"],
                      50, times)


def install_node_package(rig: Rig) -> None:
    project = rig.scratch / "node"
    processes.run([PROJECT / "tests/clients/node/install.sh", project], rig.scratch / "npm.out")
    (project / "node_modules/@redis").symlink_to(PROJECT / "client/node/node_modules/@redis")
    shutil.copy(PROJECT / "tests/bench/node_client.mjs", project)


def node(rig: Rig, *arguments: Word) -> Figures:
    output = rig.scratch / "node.json"
    processes.run(["node", "--expose-gc", rig.scratch / "node/node_client.mjs", *arguments], output)
    return dict(json.loads(output.read_text()))


def measure_node(rig: Rig, findings: Findings) -> None:
    install_node_package(rig)
    measure_package(rig, findings, node, "Node", "a typed array", "node-redis")


def measure_clients(rig: Rig, findings: Findings) -> None:
    measure_python(rig, findings)
    measure_node(rig, findings)
