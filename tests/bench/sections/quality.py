"""Larger matchings: their size, and what they cost."""
from functools import partial

from contest import HEADING, Contest
from processes import Failure
from report import ABSENT, Findings, duration, percent, significant, spread, times, whole
from rig import Figures, Rig, Trial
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
    findings.figure("matchers", f"`maximize`, {measure}: speed-up over `staticblossom`",
                    spread(speed_ups, times))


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


def compare_sizes(rig: Rig, findings: Findings, stream: Stream) -> Figures | None:
    """Returns the shares of the maximum by mode, or None for a graph that can have no pairs.
    Sizes are the same in every run."""
    default, improved, maximum = (rig.run(stream, option)["pairs"]
                                  for option in ("--no-improve", "--improve", "--maximize"))
    shares = [percent(pairs / maximum) if maximum else ABSENT for pairs in (default, improved)]
    findings.table("improve-sizes", "Stream", "Maximum", "Default", "Share", "`--improve`",
                   "Share").append([stream.label, whole(maximum), whole(default), shares[0],
                                    whole(improved), shares[1]])
    return {"default": default / maximum, "improve": improved / maximum} if maximum else None


def record_shares(findings: Findings, measure: str, default: list[float],
                  improved: list[float]) -> None:
    findings.figure("matchers", f"{measure}, {len(default)} streams",
                    f"{spread(default, percent)}; with `--improve`, {spread(improved, percent)}")


def race_improve(rig: Rig, findings: Findings, stream: Stream, goal: float) -> None:
    trials: dict[str, Trial] = {"improve": partial(rig.run, stream, "--improve"),
                                "default": partial(rig.run, stream)}
    results = rig.medians(trials | rig.peer_trial(stream, "neimansolomon"))
    contest = Contest(f"{stream.label}, `--improve`", results["improve"], results.get("peer"))
    findings.table("improve", "Stream", *HEADING, "Without `--improve`").append(
        [stream.label, *contest.cells(), duration(results["default"]["seconds"])])
    contest.judge(findings, goal)
    findings.figure("matchers", f"{contest.label}, against `neimansolomon`",
                    "{} against {}, a speed-up of {}; {} pairs against {}".format(*contest.cells()))
    pairs, peer = contest.ours["pairs"], contest.peer
    findings.target(f"{contest.label}: pairs", whole(pairs),
                    f"more than {whole(peer['pairs'])}" if peer else ABSENT,
                    pairs > peer["pairs"] if peer else None)


def measure_improve(rig: Rig, findings: Findings) -> None:
    window = rig.stream(rig.sizes.window)
    on_files = [shares for file in rig.files if (shares := compare_sizes(rig, findings, file))]
    on_all = list(filter(None, [*on_files, compare_sizes(rig, findings, window)]))
    record_shares(findings, "Share at the end", [shares["default"] for shares in on_all],
                  [shares["improve"] for shares in on_all])
    if on_files:
        findings.at_least(f"`--improve`: lowest share of the maximum on {len(on_files)} files",
                          min(shares["improve"] for shares in on_files), 0.98, percent)
    for file in rig.files:
        if file.is_seq:
            race_improve(rig, findings, file, 2)
    race_improve(rig, findings, window, 5)


def measure_improve_cost(rig: Rig, findings: Findings) -> None:
    rows = findings.table("improve-cost", "Stream", "`--improve`", "Time", "Against full blocks",
                          "Pairs")
    window, asking = rig.stream(rig.sizes.window), rig.stream(rig.sizes.window.asking())
    full, short = "in full blocks", "with `--max-block 64`"
    results = rig.medians({full: partial(rig.run, window, "--improve"),
                           short: partial(rig.run, window, "--improve", "--max-block", "64"),
                           "with a query after each update": partial(rig.run, asking, "--improve")})
    ratios = {label: figures["seconds"] / results[full]["seconds"]
              for label, figures in results.items()}
    rows += ([window.label, label, duration(figures["seconds"]), times(ratios[label]),
              whole(figures["pairs"])] for label, figures in results.items())
    findings.at_most(f"{window.label}, `--improve` {short}: time against full blocks",
                     ratios[short], 5, times)


def per_thousand(figures: Figures, name: str) -> float:
    return 1000 * figures[name] / (figures["updates"] or 1)


def share_cells(figures: Figures) -> list[str]:
    """There are no shares when the graph was empty at every sample."""
    return [*(percent(figures[name]) if name in figures else ABSENT for name in ("mean", "lowest")),
            significant(per_thousand(figures, "parted_by_deletion"))]


def measure_share(rig: Rig, findings: Findings) -> None:
    """A parting is forced when its block deleted the pair's edge, and chosen otherwise."""
    rows = findings.table("share", "Stream", "Mean share", "Lowest", "Forced partings",
                          "Mean share, `--improve`", "Lowest", "Forced partings", "Chosen partings",
                          "Lowest, allowing one pair")
    studies = []
    for stream in *rig.files, rig.stream(rig.sizes.window):
        default, improved = (rig.tool("share", stream.plain, rig.sizes.samples, mode)
                             for mode in ("default", "improve-ask"))
        rows.append([stream.label, *share_cells(default), *share_cells(improved),
                     significant(per_thousand(improved, "parted_by_choice")),
                     percent(improved["allowing"]) if "allowing" in improved else ABSENT])
        if "mean" in default:
            studies.append((default, improved))
    for name in "mean", "lowest":
        record_shares(findings, f"{name.capitalize()} share along the stream",
                      [default[name] for default, _ in studies],
                      [improved[name] for _, improved in studies])
    allowing = [improved["allowing"] for _, improved in studies]
    findings.figure("matchers", "The same with `--improve`, allowing one pair",
                    spread(allowing, percent))
    findings.at_least("`--improve`: lowest share of the maximum along a stream, allowing one pair",
                      min(allowing, default=None), 0.99, percent)
    findings.figure("matchers", "Pairs that `--improve` parts by choice, per 1,000 updates", spread(
        [per_thousand(improved, "parted_by_choice") for _, improved in studies], significant))
