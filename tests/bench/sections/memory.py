"""The daemon's peak memory, as a stream goes on and as the graph grows."""
import dataclasses
from functools import partial

from report import MEGABYTE, Findings, duration, size, times, whole
from rig import Figures, Rig
from streams import Recipe

FLAT = 1.1
LONGER = 3


def ingest_both(rig: Rig, rows: list[list[str]], *recipes: Recipe) -> list[Figures]:
    results = rig.medians({recipe: partial(rig.ingest, rig.stream(recipe)) for recipe in recipes})
    for recipe, figures in results.items():
        rows.append([recipe.label, duration(figures["seconds"]), size(figures["peak_bytes"]),
                     whole(figures["peak_bytes"] / figures["edges"]), whole(figures["pairs"])])
    return list(results.values())


def add_table(findings: Findings, name: str) -> list[list[str]]:
    return findings.table(name, "Stream", "Time", "Peak memory", "Bytes per edge", "Pairs")


def measure_memory(rig: Rig, findings: Findings) -> None:
    rows = add_table(findings, "memory")
    window = rig.sizes.window
    drift = dataclasses.replace(window, shape="drift").named("text")
    for recipe, goal in (window, 80), (drift, 120):
        first, later = ingest_both(rig, rows, recipe, recipe.longer(LONGER))
        findings.at_most(f"{recipe.label}: the daemon's peak memory", first["peak_bytes"],
                         goal * MEGABYTE, size)
        findings.at_most(f"{recipe.label}: peak memory with {LONGER} times the updates",
                         later["peak_bytes"] / first["peak_bytes"], FLAT, times)
    stream = rig.stream(window)
    for peer in rig.medians(rig.peer_trial(stream)).values():
        rows.append([f"The peer on {stream.label}", duration(peer["seconds"]),
                     size(peer["peak_bytes"]), whole(peer["peak_bytes"] / window.edges),
                     whole(peer["pairs"])])


def measure_scale(rig: Rig, findings: Findings) -> None:
    small, large = ingest_both(rig, add_table(findings, "scale"), rig.sizes.window, rig.sizes.large)
    findings.at_most("Ten times the edges and updates: time",
                     large["seconds"] / small["seconds"], 15, times)
    findings.at_most("Ten times the edges and updates: peak memory",
                     large["peak_bytes"] / small["peak_bytes"], 11, times)
    findings.figure("service", f"Sending {rig.sizes.large.label}, against a tenth of it",
                    f"{times(large['seconds'] / small['seconds'])} the time; "
                    f"a peak of {size(large['peak_bytes'])}")
