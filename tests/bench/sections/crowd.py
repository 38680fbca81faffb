"""Many connections at once."""
import resource
import statistics
import time
from functools import partial

import servers
from processes import Failure
from report import Findings, duration, size, spread, times, whole
from rig import Figures, Rig

SOAK_PARTS = 6
SAMPLES_PER_PART = 20
SPARE_DESCRIPTORS = 256
FLAT = 1.1

Sample = tuple[float, int, int]  # the time, the resident bytes and the descriptors


def allow_descriptors(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard < count:
        raise Failure(f"the benchmark needs {count} descriptors; raise `ulimit -Hn`")
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, count), hard))


def serve_crowd(rig: Rig) -> Figures:
    count = rig.sizes.connections
    with rig.daemon() as daemon:
        empty = daemon.resident_bytes()
        with rig.dialogue("crowd", daemon.address, count, 8 * rig.sizes.moment, "steady") as crowd:
            crowd.await_pause()
            crowd.resume()
            crowd.await_pause()
            idle = (daemon.resident_bytes() - empty) / count
            crowd.resume()
            return crowd.finish() | {"idle_bytes": idle}


def measure_connections(rig: Rig, findings: Findings) -> None:
    count = rig.sizes.connections
    allow_descriptors(count + SPARE_DESCRIPTORS)
    figures = rig.medians({count: partial(serve_crowd, rig)})[count]
    findings.table("connections", "Connections", "Memory for each, idle", "Batches a second",
                   "Operations a second", "Pairs in all").append(
        [whole(count), size(figures["idle_bytes"]), whole(figures["batches"] / figures["seconds"]),
         whole(figures["operations"] / figures["seconds"]), whole(figures["pairs"])])
    findings.figure("service", f"{whole(count)} connections, each with a small session",
                    f"{whole(figures['operations'] / figures['seconds'])} operations a second; "
                    f"{size(figures['idle_bytes'])} each when idle")
    findings.at_most(f"{whole(count)} connections: memory for each when idle",
                     figures["idle_bytes"], 64_000, size)


def soak(rig: Rig) -> tuple[Figures, list[Sample]]:
    seconds = rig.sizes.soak
    samples: list[Sample] = []
    with (rig.daemon("--state-dir", rig.fresh_directory("state")) as daemon,
          rig.dialogue("crowd", daemon.address, rig.sizes.connections, seconds, "mixed") as crowd):
        crowd.await_pause()
        crowd.resume()
        start, over = time.monotonic(), False
        while not over or len(samples) < SOAK_PARTS:
            over = over or crowd.pauses(seconds / SOAK_PARTS / SAMPLES_PER_PART)
            samples.append((time.monotonic() - start, daemon.resident_bytes(),
                            daemon.descriptors()))
        crowd.resume()
        return crowd.finish(), samples


def measure_soak(rig: Rig, findings: Findings) -> None:
    allow_descriptors(rig.sizes.connections + SPARE_DESCRIPTORS)
    totals, samples = soak(rig)
    rows = findings.table("soak", "Up to", "Memory, median", "Descriptors, median")
    memory, descriptors = [], []
    for number in range(SOAK_PARTS):
        part = samples[len(samples) * number // SOAK_PARTS:
                       len(samples) * (number + 1) // SOAK_PARTS]
        moments, resident, open_files = zip(*part)
        memory.append(statistics.median(resident))
        descriptors.append(statistics.median(open_files))
        rows.append([duration(moments[-1]), size(memory[-1]), whole(descriptors[-1])])
    findings.table("soak-totals", "Connections", "Batches", "Operations", "Reconnections").append(
        [whole(rig.sizes.connections),
         *(whole(totals[name]) for name in ("batches", "operations", "reconnections"))])
    findings.figure("service", f"Memory through {duration(rig.sizes.soak)} of mixed requests",
                    spread(memory, size))
    # In the first part, caches and buffers are still filling.
    findings.at_most("Soak: memory in its last sixth against its second",
                     memory[-1] / memory[1], FLAT, times)
    findings.at_most("Soak: descriptors in its last sixth against its second",
                     descriptors[-1] / descriptors[1], 1.01, times)


def write_singly(rig: Rig, server: str, synced: bool, connections: int, sessions: int) -> Figures:
    state = rig.fresh_directory("state") if synced else None
    load = connections, sessions, 2 * rig.sizes.moment
    if server == "redis":
        with servers.redis(rig.scratch, state) as port:
            return rig.tool("writes", server, port, *load)
    with rig.daemon("--state-dir", state) if state else rig.daemon() as daemon:
        return rig.tool("writes", server, daemon.address.rpartition(":")[2], *load)


def measure_writes(rig: Rig, findings: Findings) -> None:
    many = rig.sizes.connections // 2
    some = max(2, many // 10)
    allow_descriptors(many + SPARE_DESCRIPTORS)
    rows = findings.table("writes", "Kept", "Connections", "Sessions", "Insertions a second",
                          "Redis", "Against Redis")
    ratios: dict[bool, list[float]] = {True: [], False: []}
    for synced, connections, sessions in ((True, 1, 1), (True, some, 1), (True, some, some),
                                          (True, many, 1), (True, many, many), (False, many, many)):
        ours, redis = (figures["rate"] for figures in rig.medians({
            server: partial(write_singly, rig, server, synced, connections, sessions)
            for server in ("matchd", "redis")}).values())
        kept = "synced" if synced else "in memory"
        ratios[synced].append(ours / redis)
        rows.append([kept, *map(whole, (connections, sessions, ours, redis)), times(ours / redis)])
        findings.at_least(f"Single insertions, {kept}, connections/sessions {connections}/"
                          f"{sessions}: against Redis", ours / redis, 0.9 if synced else 1, times)
    findings.figure("service", f"Single synced insertions from 1 to {many} connections",
                    f"{spread(ratios[True], times)} the rate of Redis with `appendfsync always`")
    findings.figure("service", f"Single insertions in memory, {many} sessions",
                    f"{spread(ratios[False], times)} the rate of Redis")
