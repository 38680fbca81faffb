"""One measurement of matchd beside the peer's."""
import dataclasses

from report import ABSENT, Findings, duration, times, whole
from rig import Figures, Rig
from streams import Stream

HEADING = ("matchd", "Peer", "Speed-up", "Pairs", "Peer's pairs")


@dataclasses.dataclass(frozen=True)
class Contest:
    label: str
    ours: Figures
    peer: Figures | None
    clock: str = "seconds"  # which of the peer's times counts

    @property
    def speed_up(self) -> float | None:
        return None if self.peer is None else self.peer[self.clock] / self.ours["seconds"]

    def cells(self) -> list[str]:
        """Under HEADING."""
        seconds, pairs = duration(self.ours["seconds"]), whole(self.ours["pairs"])
        if self.peer is None or self.speed_up is None:
            return [seconds, ABSENT, ABSENT, pairs, ABSENT]
        return [seconds, duration(self.peer[self.clock]), times(self.speed_up), pairs,
                whole(self.peer["pairs"])]

    def judge(self, findings: Findings, goal: float | None = None) -> None:
        """Records the target, if there is one, and whatever the peer does better."""
        if goal is not None:
            findings.at_least(f"{self.label}: speed-up", self.speed_up, goal, times)
        if self.peer is None:
            return
        if self.peer[self.clock] < self.ours["seconds"]:
            findings.losses.append([self.label, "time", duration(self.ours["seconds"]),
                                    duration(self.peer[self.clock])])
        if self.peer["pairs"] > self.ours["pairs"]:
            findings.losses.append([self.label, "pairs", whole(self.ours["pairs"]),
                                    whole(self.peer["pairs"])])

    def chart(self, findings: Findings) -> None:
        peer = [] if self.peer is None else [self.peer[self.clock]]
        findings.bars[self.label] = [self.ours["seconds"], *peer]


def fastest_algorithm(rig: Rig, stream: Stream) -> str:
    if rig.peer is None or not stream.is_seq:
        return ABSENT
    return f"`{rig.peer.fastest(stream.path)}`"
