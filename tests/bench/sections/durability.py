"""What keeping a session on disk costs."""
import concurrent.futures
import contextlib
import signal
import time
from functools import partial
from pathlib import Path

from processes import Failure
from report import Findings, duration, size, times, whole
from rig import Figures, Rig
from streams import Stream

BYTES_PER_EDGE = 64
# For the write-ahead log; see docs/durability.md.
DISK_ALLOWANCE = 16 << 20
SAMPLE_SECONDS = 0.005


def listed_pairs(rig: Rig) -> set[frozenset[str]]:
    return {frozenset(line.split("\t"))
            for line in (rig.scratch / "pairs").read_text().splitlines()}


def ingest_and_restart(rig: Rig, stream: Stream, sync: str, stop: signal.Signals) -> Figures:
    """A restart lasts from the start of the process until the answer to a query."""
    state = rig.fresh_directory("state")
    with rig.daemon("--state-dir", state, "--sync", sync, stop=stop) as daemon:
        figures = {"seconds": rig.send(daemon, stream)}
        rig.matchctl(["--server", daemon.address, "pairs"], "pairs")
    before = listed_pairs(rig)
    start = time.perf_counter()
    with rig.daemon("--state-dir", state, "--sync", sync) as daemon:
        rig.matchctl(["--server", daemon.address, "mate", "0"], "mate")
        figures["restart"] = time.perf_counter() - start
        figures |= rig.check_session(daemon, stream)
    if listed_pairs(rig) != before:
        raise Failure(f"wrong result: the pairs differ after {stop.name} and a restart")
    return figures


def final_edges(rig: Rig, stream: Stream) -> Stream:
    """The stream's final graph as a list of edges, whose result is checked against the stream."""
    with rig.daemon() as daemon:
        rig.send(daemon, stream)
        rig.matchctl(["--server", daemon.address, "edges"], "edges.tsv")
    return Stream(stream.label, rig.scratch / "edges.tsv", stream.plain)


def send_again(rig: Rig, edges: Stream) -> Figures:
    return rig.ingest(edges, ["--state-dir", rig.fresh_directory("state")])


def measure_durable(rig: Rig, findings: Findings) -> None:
    stream = rig.stream(rig.sizes.window)
    results = rig.medians({
        "memory": partial(rig.ingest, stream),
        "always": partial(ingest_and_restart, rig, stream, "always", signal.SIGTERM),
        "killed": partial(ingest_and_restart, rig, stream, "always", signal.SIGKILL),
        "periodic": partial(ingest_and_restart, rig, stream, "periodic", signal.SIGTERM),
        "again": partial(send_again, rig, final_edges(rig, stream))})
    memory, again = results["memory"]["seconds"], results["again"]["seconds"]

    rows = findings.table("durable", f"Sending {stream.label}", "Time", "Against memory", "Pairs")
    for key, label in (("memory", "In memory"), ("always", "`--sync always`"),
                       ("periodic", "`--sync periodic`")):
        rows.append([label, duration(results[key]["seconds"]),
                     times(results[key]["seconds"] / memory), whole(results[key]["pairs"])])
    findings.figure("service", f"Sending {stream.label} with `--sync always`",
                    f"{times(results['always']['seconds'] / memory)} the time in memory")
    findings.at_most(f"{stream.label}: durable ingest against in-memory",
                     results["always"]["seconds"] / memory, 1.5, times)

    rows = findings.table("restart", "Getting the session back", "Time", "Pairs")
    for key, label in ("always", "Restart after SIGTERM"), ("killed", "Restart after SIGKILL"):
        rows.append([label, duration(results[key]["restart"]), whole(results[key]["pairs"])])
        findings.at_most(f"{label}: time against sending the edges again",
                         results[key]["restart"] / again, 1, times)
    rows.append(["Sending its edges again", duration(again), whole(results["again"]["pairs"])])
    findings.figure("service", "Getting that session back",
                    ", ".join(f"{label[0].lower()}{label[1:]} {taken}"
                              for label, taken, _ in rows[1:]))


def bytes_in(directory: Path) -> int:
    total = 0
    for path in directory.iterdir():
        with contextlib.suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def fill_disk(rig: Rig, stream: Stream) -> Figures:
    state, peak = rig.fresh_directory("state"), 0
    with (concurrent.futures.ThreadPoolExecutor() as pool,
          rig.daemon("--state-dir", state) as daemon):
        sending = pool.submit(rig.send, daemon, stream)
        while concurrent.futures.wait([sending], SAMPLE_SECONDS).not_done:
            peak = max(peak, bytes_in(state))
        figures = {"seconds": sending.result(), "end": bytes_in(state)}
        figures |= rig.check_session(daemon, stream)
    return figures | {"peak": max(peak, figures["end"]), "stopped": bytes_in(state)}


def measure_disk(rig: Rig, findings: Findings) -> None:
    stream = rig.stream(rig.sizes.long)
    figures = rig.medians({stream: partial(fill_disk, rig, stream)})[stream]
    rows = findings.table("disk", f"State directory, {stream.label}", "Size", "Bytes per live edge")
    for key, label in ("peak", "At its peak"), ("end", "At the end"), ("stopped", "After SIGTERM"):
        rows.append([label, size(figures[key]), whole(figures[key] / figures["edges"])])
    findings.figure("service", f"State directory, {stream.label}",
                    f"{size(figures['peak'])} at its peak, {size(figures['stopped'])} after a stop")
    findings.at_most(f"{stream.label}: peak on disk, against {BYTES_PER_EDGE} bytes an edge "
                     f"plus {size(DISK_ALLOWANCE)}", figures["peak"],
                     BYTES_PER_EDGE * figures["edges"] + DISK_ALLOWANCE, size)
