"""Runs one set of scenarios through any client library, against real daemons.

    run.py --build DIRECTORY [--only SCENARIO] -- DRIVER [ARGUMENT ...]

A driver is a small program around one client. It reads commands from standard input, one a line,
and writes and flushes one line for each before it reads the next. It exits with 0 at the end of
the input. The runner starts, stops and kills the daemons, and checks every reply.

Lines are UTF-8, and tabs separate their fields. A reply is `ok` and the fields below, or
`error`, a code and a message. A code is libmatchd's name for it without `MATCHD_ERROR_`, such as
NO_SESSION or ANSWERS_LOST. A vertex has no space in it and is never `-`, which stands for no mate.
One that is a canonical decimal below 2^64 goes to the library as a number. Truth is 0 or 1.
Weights are printed in any form that reads back as the same double.

    Command                                 Fields of the reply
    connect SERVERS [OPTION=VALUE ...]      none; closes any earlier client
        token, tls_ca, retry_ms, connect_timeout_ms
    open NAME [OPTION=VALUE ...]            created, position, the producer's operations
        create=1, roster=1, weighted=1, producer; the NAME `-` opens a private session
    batch OPERATION ...                     for each query, its mate or EDGES/PAIRS
        One batch, acknowledged and answered before the reply. Spaces separate the words of an
        operation:  + U V [w=WEIGHT] [ms=LIFETIME]    - U V    x V (remove)    j V [ms=LIFETIME]
        ? V (ask)    # (count)
    load COUNT                              none; inserts 0-1, 2-3... by the library's bulk call
    flush                                   position
    mates V ...                             each one's mate
    status V ...                            each one's state: absent, free, paired or reserved
    list pairs|edges|cover|free             the vertices, two for a pair or edge
    stats                                   vertices, edges, pairs, position, ignored, weight
    verify                                  sound, edges, pairs
    maximize                                pairs, proven, weight
    reserve COUNT LEASE_MS WAIT_MS          id, u and v for each pair
    confirm ID ...                          each ending: unknown, confirmed, released, declined,
    release ID ...                              lapsed or broken; the reply is `ok` for any ending
    decline ID ...
    watch                                   as `changes`, for the first update
    changes                                 waits for the next update that is not empty:
        `- U V` for each parting, then `+ U V` for each joining. The watch goes on through a
        break with the net changes, as matchd_follow does.
    sessions                                the names
    drop NAME                               none
    nodes                                   the addresses
    ping                                    none

Commands that need a session act on the one that was opened last.
"""
import argparse
import contextlib
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

from scenarios import SCENARIOS
from stage import Driver, Stage, processes, shared_database


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--only", choices=SCENARIOS, action="append")
    parser.add_argument("driver", nargs="+")
    arguments = parser.parse_args()
    # Unwinding stops the programs that are running.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    names, failed = list(arguments.only or SCENARIOS), []
    with contextlib.ExitStack() as stack:
        database = shared_database(stack)
        while names:
            with processes.started(arguments.driver, stdin=subprocess.PIPE,
                                   stdout=subprocess.PIPE) as process:
                failed += run_until_failure(names, arguments.build.resolve(), database,
                                            Driver(process))
    return f"failed: {' '.join(failed)}" if failed else 0


def run_until_failure(names, build, database, driver):
    """Takes scenarios off the list. A driver that has failed one may be stuck, so it ends there."""
    while names:
        name, start = names.pop(0), time.monotonic()
        try:
            with Stage(build, database) as stage:
                SCENARIOS[name](stage, driver)
            if not names:
                driver.finish()
        except Exception:
            print(f"FAILED {name}\n{traceback.format_exc()}", flush=True)
            return [name]
        print(f"passed {name} in {time.monotonic() - start:.2f} s", flush=True)
    return []


if __name__ == "__main__":
    sys.exit(main())
