"""A PostgreSQL server of our own on loopback, and nodes that share it."""
import contextlib
import os
import secrets
import signal
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import processes
import servers
from processes import PATIENCE, Word
from servers import Daemon

PROGRAMS = Path("/usr/lib/postgresql/15/bin")
NOBODY = 65534


class Database:
    def __init__(self, directory: Path, port: int) -> None:
        self.directory = directory
        self.log = directory / "postgres.log"
        self.url = f"postgresql://matchd@127.0.0.1:{port}/postgres?passfile={directory}/pgpass"

    def execute(self, *statements: str) -> None:
        commands = [f"--command={statement}" for statement in statements]
        processes.run([PROGRAMS / "psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1", self.url,
                       *commands], self.directory / "psql.out")

    def empty(self) -> None:
        self.execute("DROP SCHEMA IF EXISTS matchd CASCADE", "CHECKPOINT")

    @contextlib.contextmanager
    def nodes(self, program: Path, count: int, *options: Word) -> Iterator[list[Daemon]]:
        """They are killed at the end, so that none hands its sessions to the next."""
        with contextlib.ExitStack() as stack:
            homes = [self.directory / f"node-{number}" for number in range(1, count + 1)]
            for home in homes:
                home.mkdir(exist_ok=True)
            options = "--store", self.url, *options
            yield [stack.enter_context(servers.matchd(program, home, options, signal.SIGKILL))
                   for home in homes]


def addresses(nodes: Sequence[Daemon]) -> str:
    return ",".join(node.address for node in nodes)


def server_command(name: str, *arguments: Word) -> list[Word]:
    """The server refuses root. In a session of its own, it outlasts the nodes after Ctrl-C."""
    user = [f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"] if os.geteuid() == 0 else []
    return ["setsid", "setpriv", *user, "--pdeathsig=QUIT", "env", "--chdir=/", PROGRAMS / name,
            *arguments]


def initialize(directory: Path) -> None:
    password, home = secrets.token_hex(16), directory / "postgres"
    home.mkdir(mode=0o700)
    (home / "password").write_text(password)
    (directory / "pgpass").touch(mode=0o600)
    (directory / "pgpass").write_text(f"*:*:*:matchd:{password}\n")
    if os.geteuid() == 0:
        for path in home, home / "password":
            os.chown(path, NOBODY, NOBODY)
        directory.chmod(0o711)
    processes.run(server_command("initdb", "--no-sync", "--auth=scram-sha-256", "--username=matchd",
                                 f"--pwfile={home}/password", "--encoding=UTF8", "--locale=C",
                                 home / "data"), directory / "initdb.out")


@contextlib.contextmanager
def postgresql() -> Iterator[Database]:
    """With the default settings, in /var/tmp: that is on a disk, and any user can reach it."""
    with tempfile.TemporaryDirectory(prefix="matchd-cluster-", dir="/var/tmp") as name:
        port = servers.free_port()
        database = Database(Path(name), port)
        initialize(database.directory)
        command = server_command("postgres", "-D", database.directory / "postgres/data", "-p", port,
                                 "--listen_addresses=127.0.0.1", "--unix_socket_directories=")
        with database.log.open("wb") as log, processes.started(command, stderr=log) as process:
            try:
                servers.await_line(process, database.log, "ready to accept connections")
                yield database
            finally:
                process.send_signal(signal.SIGQUIT)
                if process.returncode is None:
                    processes.ends(process, PATIENCE)
