"""What a scenario plays with: a driver, daemons behind relays, and matchctl as a witness."""
import contextlib
import functools
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from relay import PATIENCE, Relay

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))
import database  # noqa: E402
import processes  # noqa: E402
import servers  # noqa: E402


def expect(found, wanted):
    assert found == wanted, f"found {str(found)[:500]}, wanted {str(wanted)[:500]}"


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.01)
    return result


def shared_database(stack):
    """Returns a function that starts it at its first call."""
    @functools.cache
    def start():
        shared = stack.enter_context(database.postgresql())
        shared.execute("ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()")
        return shared

    return start


class Driver:
    def __init__(self, process):
        self._process = process

    def start(self, *fields):
        line = memoryview(("\t".join(map(str, fields)) + "\n").encode())
        while line:
            line = line[self._process.stdin.write(line):]

    def has_replied(self):
        return processes.is_readable(self._process.stdout, 0)

    def reply(self):
        line = bytearray()
        while not line.endswith(b"\n"):
            assert processes.is_readable(self._process.stdout, PATIENCE), "the driver is stuck"
            more = self._process.stdout.read(1 << 20)
            assert more, f"the driver ended with status {self._process.wait()}"
            line += more
        return line[:-1].decode().split("\t")

    def result(self):
        outcome, *fields = self.reply()
        assert outcome == "ok", f"{outcome} {fields}"
        return fields

    def failure(self, code):
        reply = self.reply()
        assert reply[:2] == ["error", code] and reply[2], f"found {reply}, wanted {code}"

    def __call__(self, *fields):
        self.start(*fields)
        return self.result()

    def fails(self, code, *fields):
        self.start(*fields)
        self.failure(code)

    def finish(self):
        self._process.stdin.close()
        expect(self._process.wait(PATIENCE), 0)


class Server:
    """A daemon that clients reach by `address`, which is its relay's."""

    def __init__(self, stage, *options):
        self._stage, self.options = stage, options
        self._home = Path(tempfile.mkdtemp(dir=stage.directory))
        self.relay = stage.relay()
        self.address = self.relay.address

    def start(self, reachable=True):
        self.daemon = self._stage.enter_context(
            servers.matchd(self._stage.build / "matchd", self._home, self.options, signal.SIGKILL))
        self.relay.cut(self.daemon.address if reachable else None)
        return self

    def stop(self, how=signal.SIGKILL):
        self.daemon.stop(how)
        self.relay.cut()

    def restart(self, how=signal.SIGKILL):
        self.stop(how)
        self.start()

    def matchctl(self, *arguments, session="s", text=None):
        """It goes round the relay."""
        return subprocess.run([self._stage.build / "matchctl", "--quiet", "--server",
                               self.daemon.address, "--session", session, *arguments],
                              input=text, text=True, stdout=subprocess.PIPE, timeout=PATIENCE,
                              env={}, check=True).stdout

    def ask(self, verb):
        return json.loads(self.matchctl(verb, "--json"))


class Stage(contextlib.ExitStack):
    """Everything on it ends with it."""

    def __init__(self, build, start_database=None):
        super().__init__()
        self.build, self._start_database = build, start_database
        self.directory = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="clients-")))

    def relay(self, target=None):
        return self.enter_context(contextlib.closing(Relay(target)))

    def server(self, *options):
        return Server(self, *options).start()

    def durable_server(self):
        return self.server("--state-dir", tempfile.mkdtemp(dir=self.directory))

    def certificate(self, name, hosts):
        """Returns the files of a self-signed one and of its key."""
        files = self.directory / f"{name}.crt", self.directory / f"{name}.key"
        processes.run(["openssl", "req", "-config", os.devnull, "-x509", "-days", 2, "-newkey",
                       "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-subj",
                       f"/CN={name}", "-addext", f"subjectAltName={hosts}", "-out", files[0],
                       "-keyout", files[1]], self.directory / "openssl.out")
        return files

    def cluster(self, count, lease):
        """Each node also has a `database` relay, through which it reaches PostgreSQL."""
        shared, nodes = self._start_database(), []
        shared.empty()
        direct = re.search(r"127\.0\.0\.1:\d+", shared.url)[0]
        for _ in range(count):
            node = Server(self)
            node.database = self.relay(direct)
            node.options = ("--store", shared.url.replace(direct, node.database.address),
                            "--advertise", node.address, "--node-lease", lease, "--workers", 2)
            nodes.append(node.start())
        eventually(lambda: len(nodes[0].ask("nodes")) == count)
        return nodes


def split_off_owner(nodes):
    """Returns the owner of the cluster's one session, and then the others."""
    [address] = eventually(
        lambda: [node["address"] for node in nodes[0].ask("nodes") if node["sessions"]])
    return sorted(nodes, key=lambda node: node.address != address)
