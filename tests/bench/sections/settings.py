"""What a session's settings cost."""
from functools import partial

from report import Findings, duration, times, whole
from rig import Rig

FULL_BLOCK = 0
LINGERS = {"off": "off", "50 ms, the default": "50"}
MATCHERS = ("lookahead", "paper", "paper-matrix")


def measure_blocks(rig: Rig, findings: Findings) -> None:
    """Blocks start one update after the graph is full. On `hub`, those of even size then begin
    with the hub matched; one update earlier, they would never have to find it a new mate."""
    recipes = rig.sizes.window, rig.sizes.hub
    rows = findings.table("blocks", "Updates in a block", *(
        heading for recipe in recipes for heading in (f"{recipe.label}, per update", "Pairs")))
    blocks = [10**power for power in range(7) if 10**power < rig.sizes.hub.edges / 2]
    for block in *blocks, FULL_BLOCK:
        results = rig.medians({recipe: partial(rig.tool, "blocks", rig.stream(recipe).plain,
                                               recipe.edges + 1, block, rig.sizes.moment)
                               for recipe in recipes})
        rows.append(["full" if block == FULL_BLOCK else whole(block)])
        for figures in results.values():
            rows[-1] += duration(figures["seconds"] / figures["updates"]), whole(figures["pairs"])


def measure_linger(rig: Rig, findings: Findings) -> None:
    rows = findings.table("linger", "Stream", "Linger", "Time", "Phases", "Pairs")
    for recipe in rig.sizes.window, rig.sizes.hub:
        stream = rig.stream(recipe.asking())
        results = rig.medians({label: partial(rig.run, stream, "--linger", value)
                               for label, value in LINGERS.items()})
        rows += ([stream.label, label, duration(figures["seconds"]), whole(figures["phases"]),
                  whole(figures["pairs"])] for label, figures in results.items())


def measure_paper(rig: Rig, findings: Findings) -> None:
    rows = findings.table("paper", "Stream", "Matcher", "Per update", "Against `lookahead`",
                          "Pairs")
    for stream in map(rig.stream, rig.sizes.paper):
        results = rig.medians({matcher: partial(rig.tool, "matcher", stream.plain, matcher, "ask")
                               for matcher in MATCHERS})
        rows += ([stream.label, f"`{matcher}`", duration(figures["seconds"] / figures["updates"]),
                  times(figures["seconds"] / results["lookahead"]["seconds"]),
                  whole(figures["pairs"])] for matcher, figures in results.items())
        findings.figure("matchers", f"{stream.label}, matcher alone, per update", ", ".join(
            f"`{matcher}` {duration(figures['seconds'] / figures['updates'])}"
            for matcher, figures in results.items()))
