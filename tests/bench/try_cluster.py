"""./dev cluster: PostgreSQL and three nodes on loopback, until a signal ends them."""
import contextlib
import os
import signal
import sys
from pathlib import Path

from database import addresses, postgresql
from processes import Failure


def serve(build: Path) -> None:
    with postgresql() as database, database.nodes(build / "matchd", 3) as nodes:
        matchctl = os.path.relpath(build / "matchctl")
        listing = "\n".join(f"    {node.address}  process {node.pid}" for node in nodes)
        print(f"""PostgreSQL and three nodes are running, with their files in {database.directory}:

{listing}

In another terminal:

    export MATCHD_SERVER={addresses(nodes)}
    {matchctl} --session lobby insert ann bob
    {matchctl} nodes
    kill -9 PROCESS        # of the node that has the session
    {matchctl} --session lobby pairs

To add a node:

    {os.path.relpath(build / "matchd")} --listen 127.0.0.1:0 --store '{database.url}'

Ctrl-C stops all but such added nodes, and removes the files.""", flush=True)
        while True:
            signal.pause()


def main() -> int:
    # Unwinding stops the programs and removes the files.
    for ending in signal.SIGTERM, signal.SIGHUP:
        signal.signal(ending, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        try:
            serve(Path(sys.argv[1]))
        except (Failure, OSError) as failure:
            print(f"dev: {failure}", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
