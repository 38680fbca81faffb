"""What the sections measure with: streams, checked runs of the product, and medians."""
import contextlib
import dataclasses
import hashlib
import json
import os
import shutil
import signal
import statistics
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import processes
import servers
from peer import Peer
from processes import PATIENCE, Failure, Word
from servers import Daemon
from streams import Recipe, Sizes, Stream

Figures = dict[str, float]
Trial = Callable[[], Figures]
Key = TypeVar("Key")

WEIGHTED = ("--weighted",)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Dialogue:
    """A command of bench_tool that pauses between its stages."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin is not None and process.stdout is not None
        self._process, self._input, self._output = process, process.stdin, process.stdout

    def pauses(self, within: float) -> bool:
        if not processes.is_readable(self._output, within):
            return False
        if self._output.readline() != b"paused\n":
            raise Failure(f"bench_tool: status {self._process.wait()}")
        return True

    def await_pause(self) -> None:
        if not self.pauses(PATIENCE):
            raise Failure("bench_tool is stuck")

    def resume(self) -> None:
        self._input.write(b"\n")

    def finish(self) -> Figures:
        self._input.close()
        if not processes.ends(self._process, PATIENCE):
            raise Failure("bench_tool is stuck")
        if self._process.wait() != 0:
            raise Failure(f"bench_tool: status {self._process.returncode}")
        return dict(json.load(self._output))


@dataclasses.dataclass
class Rig:
    build: Path
    cache: Path  # streams that are kept between runs
    scratch: Path
    sizes: Sizes
    runs: int
    peer: Peer | None
    lemon: Path | None
    networkit: Path | None
    files: list[Stream] = dataclasses.field(default_factory=list)
    weighted_files: list[Stream] = dataclasses.field(default_factory=list)
    _checked: dict[tuple[Path, str, str], Figures] = dataclasses.field(default_factory=dict)

    @property
    def _tool(self) -> Path:
        return self.build / "tests/bench/bench_tool"

    def medians(self, trials: Mapping[Key, Trial]) -> dict[Key, Figures]:
        """Runs the trials in turn, again and again, and takes the median of each figure."""
        rounds = [{key: trial() for key, trial in trials.items()} for _ in range(self.runs)]
        return {key: {name: statistics.median(results[key][name] for results in rounds)
                      for name in rounds[0][key]} for key in trials}

    def peer_trial(self, stream: Stream, algorithm: str | None = None) -> dict[str, Trial]:
        """The trial named "peer", by default of its fastest algorithm, if it can run at all."""
        if self.peer is None or not stream.is_seq:
            return {}
        peer, chosen = self.peer, algorithm or self.peer.fastest(stream.path)
        return {"peer": lambda: dataclasses.asdict(peer.run(stream.path, chosen))}

    def figures(self, *command: Word) -> Figures:
        """Runs a program that prints them as JSON."""
        output = self.scratch / "tool.json"
        processes.run(command, output)
        return dict(json.loads(output.read_text()))

    def tool(self, *arguments: Word) -> Figures:
        return self.figures(self._tool, *arguments)

    @contextlib.contextmanager
    def dialogue(self, *arguments: Word) -> Iterator[Dialogue]:
        with processes.started([self._tool, *arguments], stdin=subprocess.PIPE,
                               stdout=subprocess.PIPE) as process:
            yield Dialogue(process)

    def _write(self, path: Path, *arguments: Word) -> Path:
        """Makes the file whole or not at all, and leaves no writing to disturb a measurement."""
        partial = path.with_name(f"{path.name}.{os.getpid()}")
        try:
            processes.run([self._tool, *arguments], partial)
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            return partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def stream(self, recipe: Recipe) -> Stream:
        path = self.cache / recipe.file_name
        if not path.exists():
            self._write(path, "generate", *dataclasses.astuple(recipe))
        return Stream(recipe.label, path, path)

    def add_file(self, path: Path, options: tuple[str, ...]) -> None:
        stream = Stream(f"`{' '.join([path.name, *options])}`", path, path, options)
        if not stream.is_seq:
            name = f"file-{len(self.files) + len(self.weighted_files)}"
            plain = self._write(self.scratch / name, "export", path, *options)
            stream = dataclasses.replace(stream, plain=plain)
        (self.weighted_files if "--weighted" in options else self.files).append(stream)

    def weighed(self, stream: Stream) -> Stream:
        """The stream with random weights."""
        path = self._write(self.scratch / f"{stream.plain.name}.weighed", "weigh", stream.plain)
        return Stream(f"{stream.label}, random weights", path, path, WEIGHTED)

    def as_seq(self, stream: Stream) -> Stream:
        """The stream in the peer's format, so that both programs can read the same file."""
        if stream.is_seq:
            return stream
        path = self.scratch / f"{stream.plain.name}.seq"
        return Stream(stream.label, self._write(path, "renumber", stream.plain), path)

    def fresh_directory(self, name: str) -> Path:
        shutil.rmtree(self.scratch / name, ignore_errors=True)
        (self.scratch / name).mkdir(mode=0o700)
        return self.scratch / name

    def daemon(self, *options: Word,
               stop: signal.Signals = signal.SIGTERM) -> contextlib.AbstractContextManager[Daemon]:
        return servers.matchd(self.build / "matchd", self.scratch, options, stop)

    def matchctl(self, arguments: Sequence[Word], output: str) -> float:
        """Returns the seconds. Standard output goes to the scratch file of that name."""
        command: list[Word] = [self.build / "matchctl", "--quiet", *arguments]
        return processes.run(command, self.scratch / output).seconds

    def _check(self, stream: Stream) -> Figures:
        """Output that is the same as some that has passed need not be checked again."""
        pairs, answers = self.scratch / "pairs", self.scratch / "answers"
        key = stream.plain, digest(pairs), digest(answers)
        if key not in self._checked:
            self._checked[key] = self.tool("check", stream.plain, pairs, answers)
        return self._checked[key]

    def run(self, stream: Stream, *options: Word) -> Figures:
        """Times and checks a whole `matchctl run`."""
        pairs, stats = self.scratch / "pairs", self.scratch / "stats"
        pairs.unlink(missing_ok=True)
        stats.unlink(missing_ok=True)
        seconds = self.matchctl(["run", stream.path, *stream.options, "--pairs", pairs,
                                 "--stats", stats, *options], "answers")
        reported, checked = json.loads(stats.read_text()), self._check(stream)
        if any(reported[name] != checked[name] for name in ("edges", "pairs")):
            raise Failure(f"wrong result: {stream.path} gives {reported}, not {checked}")
        return {**checked, "seconds": seconds, "phases": reported["phases"]}

    def send(self, daemon: Daemon, stream: Stream, *options: Word) -> float:
        """Times a whole `matchctl send`. check_session must follow."""
        return self.matchctl(["--server", daemon.address, "send", stream.path, *stream.options,
                              *options], "answers")

    def check_session(self, daemon: Daemon, stream: Stream, *options: Word) -> Figures:
        """Leaves the pairs in the scratch file "pairs"."""
        self.matchctl(["--server", daemon.address, "pairs", *options], "pairs")
        return self._check(stream)

    def ingest(self, stream: Stream, daemon_options: Sequence[Word] = (),
               client_options: Sequence[Word] = ()) -> Figures:
        """Times and checks a `matchctl send` to a new daemon, and takes the daemon's peak."""
        with self.daemon(*daemon_options) as daemon:
            figures = {"seconds": self.send(daemon, stream, *client_options),
                       "peak_bytes": daemon.peak_bytes()}
            return figures | self.check_session(daemon, stream, *client_options)
