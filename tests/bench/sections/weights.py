"""Weighted sessions: how heavy the matchings are, and what they cost."""
import dataclasses
import json
from functools import partial
from pathlib import Path

import city
from processes import Failure
from report import ABSENT, Findings, duration, percent, size, spread, times, whole
from rig import WEIGHTED, Figures, Rig, Trial
from streams import Recipe, Stream, short

SHORT_BLOCK = 64
GOALS = {"default": 0.95, "improve": 0.99}


def riders(rig: Rig, edges: int, turnover: int) -> Stream:
    path = rig.scratch / f"riders-{edges}-{turnover}.txt"
    path.write_text("".join(city.stream(edges, turnover)))
    return Stream(f"`riders` {short(edges)}", path, path, WEIGHTED)


def measure_shares(rig: Rig, findings: Findings) -> None:
    rows = findings.table("weight-shares", "Stream", "Blocks", "Mean share", "Lowest",
                          "Mean share, `--improve`", "Lowest")
    streams = [*rig.weighted_files, *map(rig.weighed, rig.files),
               riders(rig, rig.sizes.window.edges // 20, 3)]
    for block, blocks in (0, "full blocks"), (SHORT_BLOCK, f"blocks of {SHORT_BLOCK}"):
        studies = []
        for stream in streams:
            study = {mode: rig.tool("weighted-share", stream.plain, block, rig.sizes.samples, mode)
                     for mode in GOALS}
            if study["default"]:
                studies.append(study)
                rows.append([stream.label, blocks, *(percent(study[mode][name]) for mode in GOALS
                                                     for name in ("mean", "lowest"))])
        for name in "mean", "lowest":
            shares = {mode: [study[mode][name] for study in studies] for mode in GOALS}
            findings.figure("weights", f"{name.capitalize()} share, {blocks}, "
                            f"{len(studies)} streams", f"{spread(shares['default'], percent)}; "
                            f"with `--improve`, {spread(shares['improve'], percent)}")
        for mode, goal in GOALS.items():
            findings.at_least(f"Weights, {mode}, {blocks}: lowest share at the end of a phase",
                              min(study[mode]["lowest"] for study in studies), goal, percent)


def ingest_weighted(rig: Rig, stream: Stream) -> Figures:
    return rig.ingest(stream) | rig.tool("weight", stream.plain, rig.scratch / "pairs")


def measure_bulk(rig: Rig, findings: Findings) -> None:
    rows = findings.table("weight-bulk", "Stream", "Time", "Peak memory", "Bytes per edge")
    plain = rig.stream(rig.sizes.window)
    weighed = rig.weighed(plain)
    results = rig.medians({plain.label: partial(rig.ingest, plain),
                           weighed.label: partial(ingest_weighted, rig, weighed)})
    rows += ([label, duration(figures["seconds"]), size(figures["peak_bytes"]),
              whole(figures["peak_bytes"] / figures["edges"])]
             for label, figures in results.items())
    without, weighted = results.values()
    ratio = weighted["seconds"] / without["seconds"]
    extra = (weighted["peak_bytes"] - without["peak_bytes"]) / weighted["edges"]
    findings.figure("weights", f"Sending {weighed.label}", f"{duration(weighted['seconds'])}; "
                    f"{times(ratio)} the time without weights, "
                    f"and {whole(extra)} bytes more an edge")
    findings.at_most(f"{weighed.label}: time against none", ratio, 3, times)
    findings.at_most(f"{weighed.label}: bytes more an edge", extra, 16, whole)


def measure_improving(rig: Rig, findings: Findings) -> None:
    window = rig.sizes.window
    plain = rig.weighed(rig.stream(Recipe("window", window.edges // 10, window.updates // 10)))
    improving = dataclasses.replace(plain, options=(*plain.options, "--improve"))
    default, improved = (figures["seconds"] for figures in rig.medians({
        stream.options: partial(ingest_weighted, rig, stream)
        for stream in (plain, improving)}).values())
    findings.figure("weights", f"Sending {plain.label}, with `--improve`",
                    f"{duration(improved)}; {times(improved / default)} the time without")


def peer_trial(rig: Rig, program: Path | None, *arguments: Path | int) -> dict[str, Trial]:
    return {"peer": partial(rig.figures, program, *arguments)} if program else {}


def measure_short(rig: Rig, findings: Findings) -> None:
    rows = findings.table("weight-blocks", "Block", "Per update", "NetworKit", "Speed-up",
                          "Weight against NetworKit", "Speed-up over greedy for each block")
    edges = rig.sizes.window.edges
    start = edges * 11 // 10
    stream = rig.weighed(rig.stream(Recipe("window", edges, edges * 14 // 10)))
    trials: dict[str, Trial] = {
        str(block): partial(rig.tool, "weighted-blocks", stream.plain, start, block)
        for block in (1, 16, 256)}
    results = rig.medians(trials | peer_trial(rig, rig.networkit, stream.plain, start))
    peer = results.pop("peer", None)
    for block, ours in results.items():
        each = ours["seconds"] / ours["updates"]
        over_greedy = ours["greedy_seconds"] / (each * int(block))
        speed_up = peer["seconds"] / ours["seconds"] if peer else None
        cells = [duration(peer["seconds"] / peer["updates"]),
                 times(peer["seconds"] / ours["seconds"]),
                 percent(ours["weight"] / peer["weight"])] if peer else [ABSENT] * 3
        rows.append([block, duration(each), *cells, times(over_greedy)])
        measure = f"Weighted blocks of {block}"
        findings.figure("weights", f"{measure}, matcher alone, per update", duration(each) + (
            "; NetworKit {}, a speed-up of {}, with {} of its weight".format(*cells)
            if peer else ""))
        findings.at_least(f"{measure}: speed-up over NetworKit", speed_up, 1, times)
        findings.at_least(f"{measure}: speed-up over recomputing greedy", over_greedy, 100, times)


def maximize(rig: Rig, stream: Stream) -> Figures:
    with rig.daemon() as daemon:
        rig.send(daemon, stream)
        seconds = rig.matchctl(["--server", daemon.address, "maximize", "--json"], "maximum")
        rig.matchctl(["--server", daemon.address, "pairs"], "pairs")
    reported = json.loads((rig.scratch / "maximum").read_text())
    checked = rig.tool("weight", stream.plain, rig.scratch / "pairs")
    if not reported["proven"] or reported["weight"] != checked["weight"]:
        raise Failure(f"wrong result: {stream.label} gives {reported}, not {checked}")
    return checked | {"seconds": seconds}


def race_to_maximum(rig: Rig, findings: Findings, stream: Stream) -> None:
    trials: dict[str, Trial] = {"ours": partial(maximize, rig, stream)}
    results = rig.medians(trials | peer_trial(rig, rig.lemon, stream.plain))
    ours, peer = results["ours"], results.get("peer")
    if peer and peer["weight"] != ours["weight"]:
        raise Failure(f"wrong result: the maximum weights of {stream.label} differ: {results}")
    cells = [duration(peer["seconds"]), times(peer["seconds"] / ours["seconds"])] if peer else []
    findings.table("weight-maximize", "Graph", "Maximum", "Time", "LEMON", "Speed-up").append(
        [stream.label, whole(ours["weight"]), duration(ours["seconds"]), *(cells or [ABSENT] * 2)])
    measure = f"`maximize` on {stream.label}"
    findings.figure("weights", measure, duration(ours["seconds"]) + (
        "; LEMON {}, a speed-up of {}".format(*cells) if peer else ""))
    findings.at_least(f"{measure}: speed-up over LEMON",
                      peer["seconds"] / ours["seconds"] if peer else None, 1, times)


def measure_weights(rig: Rig, findings: Findings) -> None:
    measure_shares(rig, findings)
    measure_bulk(rig, findings)
    measure_improving(rig, findings)
    measure_short(rig, findings)
    for shape in "window", "geometric":
        recipe = dataclasses.replace(rig.sizes.static, shape=shape)
        race_to_maximum(rig, findings, rig.weighed(rig.stream(recipe)))
    race_to_maximum(rig, findings, riders(rig, rig.sizes.static.edges, 0))
