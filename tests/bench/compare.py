"""Measures two builds in turns, so that both meet the same noise."""
import dataclasses
import statistics
from functools import partial

from report import Style, duration, markdown, size, times
from rig import Figures, Rig, Trial
from sections import crowd, durability, latency

STYLES: dict[str, Style] = {"seconds": duration, "per_update": duration, "median": duration,
                            "p99": duration, "peak_bytes": size, "idle_bytes": size,
                            "per_batch": duration}
HEADING = ["Case", "Figure", "Other build", "This build", "This against other"]


def single_updates(rig: Rig) -> Figures:
    window = rig.sizes.window
    figures = rig.tool("blocks", rig.stream(window).plain, window.edges + 1, 1, rig.sizes.moment)
    return {"per_update": figures["seconds"] / figures["updates"]}


def many_connections(rig: Rig) -> Figures:
    crowd.allow_descriptors(rig.sizes.connections + crowd.SPARE_DESCRIPTORS)
    figures = crowd.serve_crowd(rig)
    return {"per_batch": figures["seconds"] / figures["batches"],
            "idle_bytes": figures["idle_bytes"]}


def cases(rig: Rig) -> dict[str, Trial]:
    sizes = rig.sizes
    window = rig.stream(sizes.window)
    drift = rig.stream(dataclasses.replace(sizes.window, shape="drift").named("text"))
    return {
        "matcher alone": partial(rig.tool, "matcher", window.plain, "lookahead", "ask"),
        "matcher alone, blocks of one": partial(single_updates, rig),
        "whole run": partial(rig.run, window),
        "whole run with queries": partial(rig.run, rig.stream(sizes.window.asking())),
        "send": partial(rig.ingest, window),
        "send, ever new text names": partial(rig.ingest, drift),
        "durable send": partial(durability.send_again, rig, window),
        "round trip": partial(latency.against_daemon, rig, "round-trip",
                              rig.stream(sizes.static).plain, sizes.trips),
        "many connections": partial(many_connections, rig)}


def describe(values: list[float], style: Style) -> str:
    return f"{style(statistics.median(values))} ({style(min(values))} to {style(max(values))})"


def compare_case(label: str, trials: tuple[Trial, Trial], runs: int) -> list[list[str]]:
    """The builds take turns to go first, since the second finds warmer caches."""
    taken: tuple[list[Figures], list[Figures]] = [], []
    for run in range(runs):
        for side in run % 2, 1 - run % 2:
            taken[side].append(trials[side]())
    rows = []
    for name in filter(taken[0][0].__contains__, STYLES):
        other, this = ([figures[name] for figures in side] for side in taken)
        ratio = statistics.median(this) / (statistics.median(other) or 1)
        rows.append([label, name, describe(other, STYLES[name]), describe(this, STYLES[name]),
                     times(ratio)])
    return rows


def compare(other: Rig, this: Rig) -> str:
    """A table of medians with their ranges. In every row, less is better."""
    ours, theirs = cases(this), cases(other)
    return markdown([HEADING, *(row for label in ours for row in compare_case(
        label, (theirs[label], ours[label]), this.runs))])
