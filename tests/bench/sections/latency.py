"""Requests that are made one at a time."""
from functools import partial

import servers
from processes import Word
from report import ABSENT, Findings, duration, times, whole
from rig import Figures, Rig, Trial
from streams import Recipe, Stream, short

TRIPS_PER_TURN = 100


def cells(figures: Figures, *names: str) -> list[str]:
    return [duration(figures[name]) if name in figures else ABSENT for name in names]


def against_daemon(rig: Rig, command: str, *arguments: Word) -> Figures:
    with rig.daemon() as daemon:
        return rig.tool(command, daemon.address, *arguments)


def against_redis(rig: Rig) -> Figures:
    with servers.redis(rig.scratch) as port:
        return rig.tool("redis", port, rig.sizes.trips)


def measure_round_trip(rig: Rig, findings: Findings) -> None:
    rows = findings.table("round-trip", "Request", "Median", "p99", "First", "Worst")
    few = rig.sizes.small_edges
    trials: dict[str, Trial] = {
        f"Delete and ask, {short(recipe.edges)} edges":
        partial(against_daemon, rig, "round-trip", rig.stream(recipe).plain, rig.sizes.trips)
        for recipe in (rig.sizes.static, Recipe("window", few, few))}
    results = rig.medians(trials | {"Redis GET": partial(against_redis, rig)})
    for label, figures in results.items():
        rows.append([label, *cells(figures, "median", "p99", "first", "worst")])
    large, small, redis = (figures["median"] for figures in results.values())
    measure = f"Round trip on {short(rig.sizes.static.edges)} edges: median against"
    findings.at_most(f"{measure} that on {short(few)}", large / small, 2, times)
    findings.at_most(f"{measure} a Redis GET", large / redis, 2, times)


def measure_hub_trip(rig: Rig, findings: Findings) -> None:
    rows = findings.table("hub-trip", "Degree", "Neighbours", "Median", "p99", "First", "Worst")
    high, low = rig.sizes.static.edges, rig.sizes.small_edges
    for neighbours in "taken", "free":
        results = rig.medians({degree: partial(against_daemon, rig, "hub-trip", degree,
                                               rig.sizes.trips // 4, neighbours)
                               for degree in (high, low)})
        rows += ([whole(degree), neighbours, *cells(figures, "median", "p99", "first", "worst")]
                 for degree, figures in results.items())
        findings.at_most(f"Round trip at degree {short(high)}, neighbours {neighbours}: median "
                         f"against that at {short(low)}",
                         results[high]["median"] / results[low]["median"], 1.5, times)


def probe_beside(rig: Rig, bulk: Stream) -> Figures:
    with rig.daemon() as daemon, rig.dialogue("beside", daemon.address) as probe:
        probe.await_pause()
        probe.resume()
        seconds = rig.send(daemon, bulk)
        return probe.finish() | rig.check_session(daemon, bulk) | {"seconds": seconds}


def measure_beside(rig: Rig, findings: Findings) -> None:
    bulk = rig.stream(rig.sizes.large)
    figures = rig.medians({bulk: partial(probe_beside, rig, bulk)})[bulk]
    findings.table("beside", "Bulk stream", "Its time", "Its pairs", "Small requests", "Median",
                   "p99", "Worst").append(
        [bulk.label, duration(figures["seconds"]), whole(figures["pairs"]),
         whole(figures["requests"]), *cells(figures, "median", "p99", "worst")])
    findings.figure("service", f"A request each millisecond, beside {bulk.label}",
                    "median {}, p99 {}, worst {}".format(*cells(figures, "median", "p99", "worst")))
    findings.at_most(f"Small requests beside {bulk.label}: p99", figures["p99"], 0.01, duration)


def measure_alternating(rig: Rig, findings: Findings) -> None:
    rows = findings.table("alternating", "Bulk updates a turn", "Round trips a turn",
                          "Time per bulk update", "Round trip, median", "p99", "Worst", "Pairs")
    edges, stream = rig.sizes.window.edges, rig.stream(rig.sizes.window)
    results = rig.medians({
        (burst, trips): partial(against_daemon, rig, "alternate", stream.plain, edges, burst,
                                trips, 4 * rig.sizes.moment)
        for burst in (edges // 1000, edges // 10, edges) for trips in (0, TRIPS_PER_TURN)})
    for (burst, trips), figures in results.items():
        rows.append([whole(burst), whole(trips),
                     duration(figures["bulk_seconds"] / figures["bulk_updates"]),
                     *cells(figures, "median", "p99", "worst"), whole(figures["pairs"])])
