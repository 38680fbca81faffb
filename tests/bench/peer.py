"""DynMatch, the program that matchd is compared with."""
import dataclasses
import re
from pathlib import Path

import processes
from processes import PATIENCE, Failure, TooSlow

# The one that is least often slow comes first, since it sets the others' time limit.
CANDIDATES = ("randomwalk --eps=1", "neimansolomon", "baswanaguptasen")
FIRST_LIMIT = 20.0


@dataclasses.dataclass(frozen=True)
class PeerRun:
    seconds: float  # the whole process
    loop: float  # the update loop, by its own clock
    pairs: int
    peak_bytes: int


class Peer:
    def __init__(self, program: Path, scratch: Path) -> None:
        self._program = program
        self._output = scratch / "peer.out"
        self._fastest: dict[Path, str] = {}

    def run(self, seq: Path, algorithm: str, limit: float = PATIENCE) -> PeerRun:
        options = f"--algorithm={algorithm}".split()
        usage = processes.run([self._program, seq, *options], self._output, limit)
        printed = self._output.read_text()
        found = re.search(r"^(\d+) +([-+.e\d]+)$", printed, re.MULTILINE)
        if found is None:
            raise Failure(f"the peer printed no result for {seq}\n{printed}")
        return PeerRun(usage.seconds, float(found[2]), int(found[1]), usage.peak_bytes)

    def fastest(self, seq: Path) -> str:
        """Tries each algorithm once, and stops one that has already lost."""
        limit = FIRST_LIMIT
        while seq not in self._fastest:
            loops = {}
            for algorithm in CANDIDATES:
                try:
                    result = self.run(seq, algorithm, limit)
                except TooSlow:
                    continue
                loops[algorithm] = result.loop
                limit = min(limit, result.seconds * 1.1 + 0.1)
            if loops:
                self._fastest[seq] = min(loops, key=loops.__getitem__)
            elif (limit := limit * 4) > PATIENCE:
                raise Failure(f"no algorithm of the peer finishes {seq}")
        return self._fastest[seq]
