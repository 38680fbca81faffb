"""Live pairing: a busy lobby, the way to a waiting worker, and expiry in bulk."""
from functools import partial

from report import Findings, duration, percent, times, whole
from rig import Figures, Rig, Trial
from sections.latency import against_daemon, against_redis, cells
from streams import Stream, short


def run_lobby(rig: Rig) -> Figures:
    with rig.daemon("--state-dir", rig.fresh_directory("state"), "--sync", "always") as daemon:
        figures = rig.tool("lobby", daemon.address, rig.sizes.window.edges)
    return figures | {"rate": figures["confirmed"] / figures["seconds"]}


def measure_lobby(rig: Rig, findings: Findings) -> None:
    figures = rig.medians({"lobby": partial(run_lobby, rig)})["lobby"]
    findings.table("lobby", "Players", "Confirmed", "Time", "Pairs in a confirm").append(
        [whole(figures["players"]), percent(figures["confirmed"] / figures["players"]),
         duration(figures["seconds"]), whole(figures["confirmed"] / 2 / figures["confirms"])])
    measure = "Players confirmed a second, durable, with 10 insertions each"
    findings.figure("live", measure, whole(figures["rate"]))
    findings.at_least(measure, figures["rate"], 100_000, whole)


def measure_handoff(rig: Rig, findings: Findings) -> None:
    rows = findings.table("handoff", "Request", "Median", "p99", "Worst")
    measure = "From a joining player's edge to a waiting worker"
    trials: dict[str, Trial] = {measure: partial(against_daemon, rig, "handoff", rig.sizes.trips),
                                "Redis GET": partial(against_redis, rig)}
    results = rig.medians(trials)
    for label, figures in results.items():
        rows.append([label, *cells(figures, "median", "p99", "worst")])
    ours, redis = results.values()
    ratio = ours["median"] / redis["median"]
    findings.figure("live", measure, "median {}, p99 {}; ".format(*cells(ours, "median", "p99"))
                    + f"{times(ratio)} a Redis GET, at {duration(redis['median'])}")
    findings.at_most(f"{measure}: median against a Redis GET", ratio, 3, times)


def end_edges(rig: Rig, stream: Stream, how: str) -> Figures:
    with (rig.daemon() as daemon, rig.dialogue("beside", daemon.address) as probe,
          rig.dialogue("expire", daemon.address, stream.plain, how) as bulk):
        probe.await_pause()
        bulk.await_pause()
        probe.resume()
        bulk.resume()
        bulk.await_pause()
        beside = probe.finish()
        bulk.resume()
        return beside | bulk.finish()


def measure_expiry(rig: Rig, findings: Findings) -> None:
    rows = findings.table("expiry", "The edges", "Time", "Small requests", "Median", "p99", "Worst")
    stream = rig.stream(rig.sizes.static)
    results = rig.medians({label: partial(end_edges, rig, stream, how)
                           for label, how in (("expire", "expire"), ("are deleted", "delete"))})
    for label, figures in results.items():
        rows.append([label, duration(figures["seconds"]), whole(figures["requests"]),
                     *cells(figures, "median", "p99", "worst")])
    expiry, deletion = results.values()
    ratio = expiry["seconds"] / deletion["seconds"]
    measure = f"{short(rig.sizes.static.edges)} edges expiring together"
    findings.figure("live", measure,
                    f"{duration(expiry['seconds'])}; {times(ratio)} deleting them in bulk")
    findings.figure("live", "A request each millisecond in another session meanwhile",
                    "median {}, p99 {}, worst {}".format(*cells(expiry, "median", "p99", "worst")))
    findings.at_most(f"{measure}, against deleting them", ratio, 2, times)
    findings.at_most(f"Small requests beside {measure}: p99", expiry["p99"], 0.01, duration)


def measure_live(rig: Rig, findings: Findings) -> None:
    measure_lobby(rig, findings)
    measure_handoff(rig, findings)
    measure_expiry(rig, findings)
