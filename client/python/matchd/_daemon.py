"""A private daemon on loopback."""
import contextlib
import os
import re
import select
import shutil
import subprocess
import time
import weakref

from ._errors import ConnectError

START_TIME = 30

# The shell ends the daemon when it reads a line or the end of its input, and so also when this
# process is killed.
KEEPER = '"$@" & exec >/dev/null 2>&1; read -r line; kill -KILL $!; wait'

# Variables through which the user or a service manager would steer a daemon.
STEERING = ("MATCHD_", "LISTEN_", "NOTIFY_SOCKET", "WATCHDOG_", "JOURNAL_STREAM",
            "CREDENTIALS_DIRECTORY", "STATE_DIRECTORY")


class Daemon:
    """It runs until it is stopped or unreferenced, or this process ends."""

    def __init__(self, program: str | os.PathLike[str], options: tuple[str, ...]) -> None:
        path = shutil.which(program)
        if path is None:
            raise ConnectError(
                f"cannot find the daemon {os.fspath(program)!r}. In matchd's source, run "
                "`./dev package` and `sudo apt install ./build/matchd_*.deb`, or run `./dev build` "
                "and put build/ on PATH")
        log, log_input = os.pipe()
        # Nobody reads the log while all is well, and a full pipe must not stall the daemon.
        os.set_blocking(log_input, False)
        with open(log_input, "wb") as output:
            keeper = subprocess.Popen(
                ["/bin/sh", "-c", KEEPER, "sh", path, "--listen", "127.0.0.1:0", *options],
                stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True,
                env={name: value for name, value in os.environ.items()
                     if not name.startswith(STEERING)})
        self._finalize = weakref.finalize(self, _stop, keeper, log, os.getpid())
        try:
            self.address = _await_address(log)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        self._finalize()


def _stop(keeper: "subprocess.Popen[bytes]", log: int, parent: int) -> None:
    if os.getpid() == parent:
        with contextlib.suppress(OSError):
            keeper.communicate(b"\n")
    os.close(log)


def _await_address(log: int) -> str:
    text, deadline, poll = b"", time.monotonic() + START_TIME, select.poll()
    poll.register(log, select.POLLIN)
    while (found := re.search(rb"^listening on (\S+)\n", text, re.MULTILINE)) is None:
        if not (poll.poll(max(0, deadline - time.monotonic()) * 1000)
                and (more := os.read(log, 4096))):
            raise ConnectError("the private daemon did not start: "
                               + (text.decode(errors="replace").strip() or "it said nothing"))
        text += more
    return found[1].decode()
