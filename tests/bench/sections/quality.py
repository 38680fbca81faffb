"""Larger matchings: their size, and what they cost."""
from functools import partial

from contest import HEADING, Contest
from processes import Failure
from report import ABSENT, Findings, duration, percent, significant, times, whole
from rig import Rig, Trial
from streams import Stream


def race_to_maximum(rig: Rig, stream: Stream) -> tuple[Contest, Contest]:
    """The whole processes, and the matcher against the peer's loop."""
    trials: dict[str, Trial] = {
        "run": partial(rig.run, stream, "--maximize"),
        "matcher": partial(rig.tool, "matcher", stream.plain, "lookahead", "maximize")}
    results = rig.medians(trials | rig.peer_trial(stream, "staticblossom"))
    maxima = {key: figures["pairs"] for key, figures in results.items()}
    if len(set(maxima.values())) > 1:
        raise Failure(f"wrong result: the maxima of {stream.label} differ: {maxima}")
    label, peer = f"{stream.label}, maximize", results.get("peer")
    return (Contest(f"{label}, whole run", results["run"], peer),
            Contest(f"{label}, matcher alone", results["matcher"], peer, "loop"))


def judge_lowest(findings: Findings, measure: str, contests: list[Contest]) -> None:
    speed_ups = [contest.speed_up for contest in contests if contest.speed_up is not None]
    findings.at_least(f"Maximize, {measure}: lowest speed-up of {len(contests)} graphs",
                      min(speed_ups, default=None), 1, times)


def measure_maximize(rig: Rig, findings: Findings) -> None:
    rows = findings.table("maximize", "Graph", "Maximum", "Whole run", "Peer", "Speed-up",
                          "Matcher alone", "Peer's loop", "Speed-up")
    runs, alone = [], []
    for stream in *map(rig.as_seq, rig.files), rig.stream(rig.sizes.static):
        run, matcher = race_to_maximum(rig, stream)
        rows.append([stream.label, whole(run.ours["pairs"]), *run.cells()[:3],
                     *matcher.cells()[:3]])
        run.judge(findings)
        matcher.judge(findings)
        runs.append(run)
        alone.append(matcher)
    judge_lowest(findings, "whole run", runs)
    judge_lowest(findings, "matcher alone", alone)


def compare_sizes(rig: Rig, findings: Findings, stream: Stream) -> float:
    """Returns the share of the maximum that improve reaches. Sizes are the same in every run."""
    default, improved, maximum = (rig.run(stream, option)["pairs"]
                                  for option in ("--no-improve", "--improve", "--maximize"))
    shares = [pairs / maximum if maximum else 1 for pairs in (default, improved)]
    findings.table("improve-sizes", "Stream", "Maximum", "Default", "Share", "`--improve`",
                   "Share").append([stream.label, whole(maximum), whole(default),
                                    percent(shares[0]), whole(improved), percent(shares[1])])
    return shares[1]


def race_improve(rig: Rig, findings: Findings, stream: Stream, goal: float) -> None:
    trials: dict[str, Trial] = {"improve": partial(rig.run, stream, "--improve"),
                                "default": partial(rig.run, stream)}
    results = rig.medians(trials | rig.peer_trial(stream, "neimansolomon"))
    contest = Contest(f"{stream.label}, `--improve`", results["improve"], results.get("peer"))
    findings.table("improve", "Stream", *HEADING, "Without `--improve`").append(
        [stream.label, *contest.cells(), duration(results["default"]["seconds"])])
    contest.judge(findings, goal)
    pairs, peer = contest.ours["pairs"], contest.peer
    findings.target(f"{contest.label}: pairs", whole(pairs),
                    f"more than {whole(peer['pairs'])}" if peer else ABSENT,
                    pairs > peer["pairs"] if peer else None)


def measure_improve(rig: Rig, findings: Findings) -> None:
    window = rig.stream(rig.sizes.window)
    shares = [compare_sizes(rig, findings, file) for file in rig.files]
    compare_sizes(rig, findings, window)
    if shares:
        findings.at_least(f"`--improve`: lowest share of the maximum on {len(shares)} files",
                          min(shares), 0.98, percent)
    for file in rig.files:
        if file.is_seq:
            race_improve(rig, findings, file, 2)
    race_improve(rig, findings, window, 5)


def measure_share(rig: Rig, findings: Findings) -> None:
    rows = findings.table("share", "Stream", "Mean share", "Lowest", "Forced partings",
                          "Mean share, `--improve`", "Lowest", "Forced partings", "Chosen partings")
    for stream in *rig.files, rig.stream(rig.sizes.window):
        default, improved = (rig.tool("share", stream.plain, rig.sizes.samples, mode)
                             for mode in ("default", "improve"))
        rows.append([stream.label])
        for figures in default, improved:
            rows[-1] += (percent(figures["mean"]), percent(figures["lowest"]),
                         significant(1000 * figures["parted_by_deletion"] / figures["updates"]))
        rows[-1].append(significant(1000 * improved["parted_by_choice"] / improved["updates"]))
