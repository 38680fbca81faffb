"""A matchd or a Redis of the benchmark's own, on loopback."""
import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from processes import PATIENCE, Failure, Word, ends, started


class Daemon:
    def __init__(self, process: "subprocess.Popen[bytes]", log: Path) -> None:
        self._process = process
        self._log = log
        self.pid = process.pid
        self._stopped = False
        self.address = await_line(process, log, r"^listening on (\S+)\n")[1]

    def _status(self, field: str) -> int:
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        found = re.search(rf"^{field}:\s*(\d+) kB", status, re.MULTILINE)
        if found is None:
            raise Failure(f"matchd has ended\n{self._log.read_text()}")
        return int(found[1]) * 1024

    def resident_bytes(self) -> int:
        return self._status("VmRSS")

    def peak_bytes(self) -> int:
        return self._status("VmHWM")

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self._process.pid}/fd"))

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        """Fails unless the daemon ends as that signal should end it. Only the first call counts."""
        if self._stopped:
            return
        self._stopped = True
        if self._process.poll() is None:
            self._process.send_signal(how)
            if not ends(self._process, PATIENCE):
                raise Failure(f"matchd does not stop on {how.name}")
        if self._process.wait() != (0 if how == signal.SIGTERM else -how):
            raise Failure(f"matchd: status {self._process.returncode}\n{self._log.read_text()}")


def await_line(process: "subprocess.Popen[bytes]", log: Path, pattern: str) -> "re.Match[str]":
    deadline = time.monotonic() + PATIENCE
    while (found := re.search(pattern, log.read_text(), re.MULTILINE)) is None:
        if ends(process, 0.001) or time.monotonic() > deadline:
            raise Failure(f"a server did not start\n{log.read_text()}")
    return found


@contextlib.contextmanager
def matchd(program: Path, scratch: Path, options: Sequence[Word],
           stop: signal.Signals) -> Iterator[Daemon]:
    log = scratch / "matchd.log"
    command: list[Word] = [program, "--listen", "127.0.0.1:0", "--config", os.devnull, *options]
    with log.open("wb") as stderr, started(command, stderr=stderr) as process:
        daemon = Daemon(process, log)
        try:
            yield daemon
        except Failure as failure:
            raise Failure(f"{failure}\nmatchd's log:\n{log.read_text()}") from None
        daemon.stop(stop)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextlib.contextmanager
def redis(scratch: Path, state: Path | None = None) -> Iterator[int]:
    """Yields the port. With a directory for its state, it syncs before it acknowledges."""
    # Debian's redis-tools has the server, which acts by the name it runs as.
    program = shutil.which("redis-server") or shutil.which("redis-check-rdb")
    if program is None:
        raise Failure("there is no Redis to compare with; install redis-tools")
    link, log, port = scratch / "redis-server", scratch / "redis.log", free_port()
    link.unlink(missing_ok=True)
    link.symlink_to(program)
    command: list[Word] = [link, "--bind", "127.0.0.1", "--port", port, "--save", "",
                           "--appendonly", "yes" if state else "no", "--appendfsync", "always",
                           "--dir", state or scratch]
    with log.open("wb") as stdout, started(command, stdout=stdout) as process:
        await_line(process, log, "Ready to accept connections")
        yield port
