"""Bulk streams beside the peer."""
import dataclasses
from functools import partial

from contest import HEADING, Contest, fastest_algorithm
from report import Findings, duration, times
from rig import Rig, Trial
from streams import Stream

MODES = {"matcher": "matcher alone", "run": "whole run", "ask": "whole run with queries"}

# The log of edges and its index take 15 bytes a place, and have 1.75 places for each edge.
GRAPH_BYTES_PER_EDGE = 26


def compete(rig: Rig, findings: Findings, stream: Stream, trials: dict[str, Trial],
            goals: dict[str, float]) -> dict[str, float]:
    """Adds a row for each of MODES that has a trial, and returns the seconds of all trials."""
    rows = findings.table("speed", "Stream", "Measure", *HEADING, "Peer's algorithm")
    results = rig.medians(trials | rig.peer_trial(stream))
    for mode in filter(trials.__contains__, MODES):
        contest = Contest(f"{stream.label}, {MODES[mode]}", results[mode], results.get("peer"),
                          "loop" if mode == "matcher" else "seconds")
        rows.append([stream.label, MODES[mode], *contest.cells(), fastest_algorithm(rig, stream)])
        contest.judge(findings, goals.get(mode))
        if mode in goals:
            contest.chart(findings)
    return {mode: figures["seconds"] for mode, figures in results.items()}


def basic_trials(rig: Rig, stream: Stream) -> dict[str, Trial]:
    return {"matcher": partial(rig.tool, "matcher", stream.plain, "lookahead", "ask"),
            "run": partial(rig.run, stream)}


def measure_speed(rig: Rig, findings: Findings) -> None:
    recipe = rig.sizes.window
    window, hub = rig.stream(recipe), rig.stream(rig.sizes.hub)
    trials = basic_trials(rig, window)
    trials["ask"] = partial(rig.run, rig.stream(recipe.asking()))
    trials["text"] = partial(rig.run, rig.stream(recipe.named("text")))
    # Every update reads the index, and a deletion the log too.
    deletions = (recipe.updates - recipe.edges) // 2
    trials["misses"] = partial(rig.tool, "misses", GRAPH_BYTES_PER_EDGE * recipe.edges,
                               recipe.updates + deletions)
    seconds = compete(rig, findings, window, trials, {"matcher": 6, "run": 35, "ask": 5})
    findings.at_most(f"{window.label}, whole run: time with text names against numbers",
                     seconds["text"] / seconds["run"], 2, times)
    findings.table("misses", "Stream", "Cache misses alone", "Whole run", "Ratio").append(
        [window.label, duration(seconds["misses"]), duration(seconds["run"]),
         times(seconds["run"] / seconds["misses"])])

    trials = basic_trials(rig, hub)
    trials["ask"] = partial(rig.run, rig.stream(rig.sizes.hub.asking()))
    compete(rig, findings, hub, trials, {"matcher": 1})
    for file in rig.files:
        if file.is_seq:
            compete(rig, findings, file, basic_trials(rig, file), {"run": 15})


def measure_shapes(rig: Rig, findings: Findings) -> None:
    rows = findings.table("shapes", "Stream", *HEADING, "Peer's algorithm")
    window = rig.sizes.shapes
    bulk = [dataclasses.replace(rig.sizes.window, shape=shape)
            for shape in ("rmat", "geometric", "dense", "shuffled")]
    hubs, drift, removals = (dataclasses.replace(window, shape=shape)
                             for shape in ("hubs", "drift", "removals"))
    for recipe in (*bulk, window, hubs, drift, window.named("scattered"), window.named("text"),
                   drift.named("text"), removals.named("numbers")):
        stream = rig.stream(recipe)
        trials: dict[str, Trial] = {"run": partial(rig.run, stream)}
        results = rig.medians(trials | rig.peer_trial(stream))
        contest = Contest(f"{stream.label}, whole run", results["run"], results.get("peer"))
        rows.append([stream.label, *contest.cells(), fastest_algorithm(rig, stream)])
        contest.judge(findings, 25 if recipe in bulk else None)
        if stream.is_seq and recipe != window:
            contest.chart(findings)


def measure_short(rig: Rig, findings: Findings) -> None:
    """Whole runs in which lookahead helps little or not at all."""
    rows = findings.table("short", "Stream", "Options", *HEADING, "Peer's algorithm")
    window = dataclasses.replace(rig.sizes.window, edges=rig.sizes.window.edges // 10,
                                 updates=rig.sizes.window.updates // 10)
    hub = dataclasses.replace(rig.sizes.hub, updates=window.updates)
    walk, single = "randomwalk --eps=1", ("--max-block", "1")
    for recipe, asks, options, algorithm, goal in (
            (window, False, single, walk, 3), (hub, False, single, walk, 3),
            (dataclasses.replace(hub, shape="hubs"), False, single, walk, 3),
            (window, True, ("--improve",), "dynblossom --eps=0.33", 5)):
        stream = rig.stream(recipe)
        ours = rig.stream(recipe.asking()) if asks else stream
        trials: dict[str, Trial] = {"run": partial(rig.run, ours, *options)}
        results = rig.medians(trials | rig.peer_trial(stream, algorithm))
        label = f"`{' '.join(options)}`{', with queries' if asks else ''}"
        contest = Contest(f"{stream.label}, {label}", results["run"], results.get("peer"))
        rows.append([stream.label, label, *contest.cells(), f"`{algorithm}`"])
        contest.judge(findings, goal)
