"""The streams that are measured, and their sizes."""
import dataclasses
import shlex
from pathlib import Path

from processes import Failure


def short(count: int) -> str:
    for unit, suffix in (1_000_000, "M"), (1_000, "k"):
        if count >= unit:
            return f"{count / unit:g}{suffix}"
    return str(count)


@dataclasses.dataclass(frozen=True)
class Recipe:
    """The arguments of `bench_tool generate`."""
    shape: str
    edges: int
    updates: int
    naming: str = "numbers"
    layout: str = "seq"

    def asking(self) -> "Recipe":
        return dataclasses.replace(self, layout="ask")

    def named(self, naming: str) -> "Recipe":
        return dataclasses.replace(self, naming=naming, layout="native")

    def longer(self, factor: int) -> "Recipe":
        return dataclasses.replace(self, updates=self.updates * factor)

    @property
    def file_name(self) -> str:
        stem = f"{self.shape}-{self.edges}-{self.updates}-{self.naming}"
        return f"{stem}.seq" if self.layout == "seq" else f"{stem}-{self.layout}.txt"

    @property
    def label(self) -> str:
        naming = {"numbers": "", "scattered": ", scattered ids", "text": ", text names"}
        return f"`{self.shape}` {short(self.edges)}/{short(self.updates)}{naming[self.naming]}"


@dataclasses.dataclass(frozen=True)
class Stream:
    label: str
    path: Path
    plain: Path  # the same operations, in a form that bench_tool reads
    options: tuple[str, ...] = ()  # for matchctl's reader

    @property
    def is_seq(self) -> bool:
        return self.path.suffix == ".seq" and not self.options


def parse_file(argument: str) -> tuple[Path, tuple[str, ...]]:
    """Takes apart an argument such as "contacts.csv --window 7d"."""
    path, *options = [argument] if Path(argument).exists() else shlex.split(argument) or [""]
    if not Path(path).is_file():
        raise Failure(f"{path}: there is no such file")
    words = [word for option in options
             for word in (option.split("=", 1) if option.startswith("--") else [option])]
    return Path(path).resolve(), tuple(words)


@dataclasses.dataclass(frozen=True)
class Sizes:
    window: Recipe
    hub: Recipe
    shapes: Recipe  # its shape is replaced by each of the others
    paper: tuple[Recipe, ...]  # few vertices, for the sake of the matrix
    small_edges: int
    trips: int
    connections: int
    samples: int
    moment: float  # seconds for one measurement of a rate
    soak: float
    sessions: int  # in a cluster
    lease: float  # of its nodes, in seconds
    watch: float  # seconds for which its statements are counted
    rush: int  # simulated seconds in which riders and drivers arrive

    @property
    def large(self) -> Recipe:
        return Recipe("window", 10 * self.window.edges, 10 * self.window.updates)

    @property
    def long(self) -> Recipe:
        return self.window.longer(10)

    @property
    def static(self) -> Recipe:
        """Insertions alone."""
        return Recipe("window", self.window.edges, self.window.edges)


FULL = Sizes(window=Recipe("window", 1_000_000, 5_000_000), hub=Recipe("hub", 300_000, 3_000_000),
             shapes=Recipe("window", 400_000, 2_000_000),
             paper=(Recipe("window", 50_000, 500_000), Recipe("hub", 15_000, 500_000)),
             small_edges=1000, trips=20_000, connections=1000, samples=20, moment=0.25, soak=30,
             sessions=10_000, lease=5, watch=5, rush=60)

TINY = Sizes(window=Recipe("window", 10_000, 50_000), hub=Recipe("hub", 3000, 30_000),
             shapes=Recipe("window", 4000, 20_000),
             paper=(Recipe("window", 1000, 10_000), Recipe("hub", 600, 10_000)),
             small_edges=100, trips=300, connections=30, samples=5, moment=0.02, soak=1,
             sessions=60, lease=1, watch=0.4, rush=10)
