"""What calls return. The schema describes the fields, which have its names."""
import dataclasses
import enum
from typing import Any, Literal, NamedTuple, TypeVar

Vertex = int | str
Pair = tuple[Vertex, Vertex]
Matcher = Literal["lookahead", "paper", "paper-matrix"]
MATCHERS: dict[Matcher, int] = {"lookahead": 1, "paper": 2, "paper-matrix": 3}
Result = TypeVar("Result")


class State(enum.Enum):
    ABSENT = 1
    FREE = 2
    PAIRED = 3
    RESERVED = 4


class Ending(enum.Enum):
    UNKNOWN = 0
    CONFIRMED = 1
    RELEASED = 2
    DECLINED = 3
    LAPSED = 4
    BROKEN = 5


class Status(NamedTuple):
    state: State
    mate: Vertex | None


class Count(NamedTuple):
    edges: int
    pairs: int


Answer = Vertex | None | Count


@dataclasses.dataclass(frozen=True)
class Server:
    release: str
    max_frame: int
    durable: bool
    read_only: bool
    clustered: bool
    isolated: bool


@dataclasses.dataclass(frozen=True)
class Node:
    id: int
    address: str
    sessions: int
    stopping: bool


@dataclasses.dataclass(frozen=True)
class Settings:
    matcher: Matcher | None  # None if it is newer than this package
    vertex_bound: int
    max_block: int
    linger: float  # infinity if it is off
    improve: bool
    roster: bool
    weighted: bool


@dataclasses.dataclass(frozen=True)
class Opened:
    created: bool
    position: int
    operations: int  # that the session has from the producer
    settings: Settings


@dataclasses.dataclass(frozen=True)
class Statistics:
    session: str
    vertices: int
    edges: int
    pairs: int
    weight: float
    reserved: int
    position: int
    pending: int
    ignored: int
    ignored_present: int
    ignored_absent: int
    ignored_loops: int
    ignored_unjoined: int
    expired_edges: int
    expired_vertices: int
    phases: int
    work: int
    block: int
    durable: bool
    settings: Settings


@dataclasses.dataclass(frozen=True)
class Verdict:
    position: int
    sound: bool
    fault: str
    edges: int
    pairs: int
    weight: float


@dataclasses.dataclass(frozen=True)
class Maximized:
    position: int
    proven: bool
    pairs: int
    gained: int
    weight: float
    weight_gained: float


@dataclasses.dataclass(frozen=True)
class Graph:
    position: int
    pairs: list[Pair]
    edges: list[Pair]  # the pairs first
    weights: list[float]  # in a weighted session, one for each edge


@dataclasses.dataclass(frozen=True)
class Changes:
    position: int
    parted: list[Pair]
    joined: list[Pair]
    weights: list[float]  # in a weighted session, one for each joined pair


def read(kind: type[Result], message: Any, **given: object) -> Result:
    """Fills the fields that are not given from those of the message."""
    for name in kind.__annotations__.keys() - given.keys():
        value = getattr(message, name)
        given[name] = (_read_settings(value) if name == "settings" else
                       value.decode() if isinstance(value, bytes) else value)
    return kind(**given)


def _read_settings(message: Any) -> Settings:
    matcher = next((name for name, code in MATCHERS.items() if code == message.matcher), None)
    return read(Settings, message, matcher=matcher,
                linger=float("inf") if message.linger_off else message.linger_ms / 1000)
