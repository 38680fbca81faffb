"""Three nodes on one PostgreSQL server."""
import contextlib
import shutil
import signal
import time
from collections.abc import Iterator, Sequence
from functools import partial

from database import Database, addresses, postgresql
from processes import Failure, Word
from report import Findings, duration, significant, times, whole
from rig import Figures, Rig
from servers import Daemon
from streams import Stream, short

NODES = 3
BEATS_PER_LEASE = 5
SESSION = "moving"


@contextlib.contextmanager
def fresh_nodes(rig: Rig, database: Database, *options: Word) -> Iterator[list[Daemon]]:
    database.empty()
    with database.nodes(rig.build / "matchd", NODES, "--node-lease", rig.sizes.lease,
                        *options) as nodes:
        yield nodes


def sessions_owned(rig: Rig, nodes: Sequence[Daemon]) -> dict[str, int]:
    rig.matchctl(["--server", addresses(nodes), "nodes"], "nodes")
    rows = (line.split("\t") for line in (rig.scratch / "nodes").read_text().splitlines())
    return {address: int(count) for address, _, count in rows}


def owner_first(rig: Rig, nodes: Sequence[Daemon]) -> list[Daemon]:
    """There must be one session."""
    owned = sessions_owned(rig, nodes)
    return sorted(nodes, key=lambda node: -owned[node.address])


def end_owner(rig: Rig, database: Database, stream: Stream, how: signal.Signals) -> Figures:
    with fresh_nodes(rig, database) as nodes:
        rig.send(nodes[0], stream, "--session", SESSION)
        owner, other, _ = owner_first(rig, nodes)
        with rig.dialogue("outage", addresses(nodes), SESSION) as writer:
            writer.await_pause()
            writer.resume()
            time.sleep(rig.sizes.moment)
            owner.stop(how)
            figures = writer.finish()
        return figures | rig.check_session(other, stream, "--session", SESSION)


def ingest(rig: Rig, database: Database, stream: Stream, shared: bool) -> Figures:
    state = database.directory / "state"
    shutil.rmtree(state, ignore_errors=True)
    database.empty()
    return rig.ingest(stream, ["--store", database.url] if shared else ["--state-dir", state])


def forward(rig: Rig, database: Database) -> Figures:
    with fresh_nodes(rig, database) as nodes:
        rig.matchctl(["--server", nodes[0].address, "--session", SESSION, "insert", "a", "b"],
                     "answers")
        ports = [node.address.rpartition(":")[2] for node in owner_first(rig, nodes)]
        return rig.tool("forward", *ports[:2], SESSION, rig.sizes.trips // 4)


def statement_rate(rig: Rig, database: Database) -> float:
    seconds = rig.sizes.watch
    database.execute("ALTER SYSTEM SET log_statement = 'all'", "SELECT pg_reload_conf()")
    before = database.log.read_bytes().count(b"LOG:  execute")
    time.sleep(seconds)
    count = database.log.read_bytes().count(b"LOG:  execute") - before
    database.execute("ALTER SYSTEM RESET log_statement", "SELECT pg_reload_conf()")
    return count / seconds


def spread(rig: Rig, database: Database) -> Figures:
    with fresh_nodes(rig, database, "--unload-after", "1h") as nodes:
        empty = statement_rate(rig, database)
        figures = rig.tool("spread", addresses(nodes), rig.sizes.sessions)
        owned = sessions_owned(rig, nodes).values()
        if sum(owned) != rig.sizes.sessions:
            raise Failure(f"wrong result: the nodes own {sum(owned)} sessions")
        return figures | {"share": max(owned) * NODES / sum(owned), "empty": empty,
                          "idle": statement_rate(rig, database)}


def report_pauses(rig: Rig, database: Database, findings: Findings) -> None:
    stream = rig.stream(rig.sizes.static)
    results = rig.medians({how: partial(end_owner, rig, database, stream, how)
                           for how in (signal.SIGKILL, signal.SIGTERM)})
    killed, stopped = (figures["worst"] for figures in results.values())
    measure = f"Cluster, {short(rig.sizes.static.edges)} edges: the pause when the owner is"
    findings.at_most(f"{measure} killed", killed, 10, duration)
    findings.at_most(f"{measure} stopped", stopped, 1, duration)
    findings.figure("service", f"{measure} killed, or stopped",
                    f"{duration(killed)}, or {duration(stopped)}")


def report_ingest(rig: Rig, database: Database, findings: Findings) -> None:
    stream = rig.stream(rig.sizes.window)
    results = rig.medians({shared: partial(ingest, rig, database, stream, shared)
                           for shared in (False, True)})
    ratio = results[True]["seconds"] / results[False]["seconds"]
    findings.table("stores", "Sending", "To SQLite", "To PostgreSQL").append(
        [stream.label, *(duration(figures["seconds"]) for figures in results.values())])
    findings.at_most(f"{stream.label}: ingest into PostgreSQL against SQLite", ratio, 2, times)
    findings.figure("service", f"Sending {stream.label} to PostgreSQL",
                    f"{times(ratio)} the time with SQLite")


def report_forwarding(rig: Rig, database: Database, findings: Findings) -> None:
    figures = rig.medians({"trips": partial(forward, rig, database)})["trips"]
    rows = findings.table("forwarding", "Round trip, median", "Direct", "Forwarded")
    for kind in "read", "write":
        direct, forwarded = figures[f"direct_{kind}"], figures[f"forwarded_{kind}"]
        rows.append([f"A {kind}", duration(direct), duration(forwarded)])
        findings.at_most(f"Cluster: a forwarded {kind} against a direct one", forwarded / direct,
                         2.5, times)
        findings.figure("service", f"Cluster: a {kind}, direct or forwarded",
                        " or ".join(rows[-1][1:]))


def report_spread(rig: Rig, database: Database, findings: Findings) -> None:
    figures = rig.medians({"spread": partial(spread, rig, database)})["spread"]
    measure = f"Cluster, {whole(rig.sizes.sessions)} sessions"
    idle, empty = significant(figures["idle"]), significant(figures["empty"])
    findings.table("spread", "Sessions", "Creating them", "Largest share").append(
        [whole(rig.sizes.sessions), duration(figures["seconds"]), times(figures["share"])])
    findings.at_most(f"{measure}: the largest share against an even one", figures["share"], 1.2,
                     times)
    # Each node may have one beat more or less in the time that is watched.
    beats = BEATS_PER_LEASE * rig.sizes.watch / rig.sizes.lease
    findings.target(f"{measure}: statements a second when idle", idle, f"as with none, {empty}",
                    figures["idle"] <= figures["empty"] * (1 + 1 / beats))
    findings.figure("service", f"{measure} on {NODES} nodes",
                    f"at most {times(figures['share'])} an even share; {idle} statements a second "
                    f"when idle, and {empty} without any")


def measure_cluster(rig: Rig, findings: Findings) -> None:
    with postgresql() as database:
        for report in report_pauses, report_ingest, report_forwarding, report_spread:
            report(rig, database, findings)
