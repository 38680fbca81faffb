"""Starting, timing and stopping programs. None outlives the block that started it."""
import contextlib
import dataclasses
import os
import select
import subprocess
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

Word = str | int | float | Path

# Far above any healthy run: it turns a hang into a failure.
PATIENCE = 600.0


class Failure(Exception):
    """A wrong result, a crash, or something that keeps the benchmark from running."""


class TooSlow(Failure):
    """A program was stopped at its time limit."""


@dataclasses.dataclass(frozen=True)
class Usage:
    seconds: float
    peak_bytes: int


def spell(command: Sequence[Word]) -> str:
    return " ".join(map(str, command))


@contextlib.contextmanager
def started(command: Sequence[Word], *, stdin: int = subprocess.DEVNULL,
            stdout: int | IO[bytes] = subprocess.DEVNULL,
            stderr: int | IO[bytes] | None = None) -> Iterator["subprocess.Popen[bytes]"]:
    # The user's own server, session and token must not steer what is measured.
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("MATCHD_", "LISTEN_", "NOTIFY_", "STATE_DIRECTORY"))}
    with subprocess.Popen([str(word) for word in command], stdin=stdin, stdout=stdout,
                          stderr=stderr, env=environment, bufsize=0) as process:
        try:
            yield process
        finally:
            process.kill()


def is_readable(source: int | IO[bytes], within: float) -> bool:
    return bool(select.select([source], [], [], within)[0])


def ends(process: "subprocess.Popen[bytes]", within: float) -> bool:
    """Waits without polling, which would blur short times."""
    descriptor = os.pidfd_open(process.pid)
    try:
        return is_readable(descriptor, within)
    finally:
        os.close(descriptor)


def run(command: Sequence[Word], output: Path, limit: float = PATIENCE) -> Usage:
    """Times a whole process, whose standard output goes to a file."""
    complaints = output.with_name(output.name + ".errors")
    output.unlink(missing_ok=True)
    with output.open("wb") as stdout, complaints.open("wb") as stderr:
        start = time.perf_counter()
        with started(command, stdout=stdout, stderr=stderr) as process:
            if not ends(process, limit):
                raise TooSlow(f"{spell(command)}: not done after {limit:.0f} s")
            seconds = time.perf_counter() - start
            _, status, resources = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
    complaint = complaints.read_text(errors="replace").strip()
    complaints.unlink()
    if process.returncode != 0:
        raise Failure(f"{spell(command)}: status {process.returncode}\n{complaint}")
    return Usage(seconds, resources.ru_maxrss * 1024)
