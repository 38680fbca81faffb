"""What a section found, and how figures are written."""
import dataclasses
import math
from collections.abc import Callable, Sequence

ABSENT = "–"
MEGABYTE = 1e6

Style = Callable[[float], str]


def significant(value: float) -> str:
    """Three digits, or all those before the point."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value) or 100)))}f}"


def duration(seconds: float) -> str:
    for unit, name in (1, "s"), (1e-3, "ms"), (1e-6, "µs"):
        if seconds >= unit:
            return f"{significant(seconds / unit)} {name}"
    return f"{significant(seconds / 1e-9)} ns"


def size(count: float) -> str:
    if abs(count) >= MEGABYTE:
        return f"{significant(count / MEGABYTE)} MB"
    return f"{significant(count / 1000)} KB"


def whole(count: float) -> str:
    return f"{count:,.0f}"


def times(ratio: float) -> str:
    return f"{significant(ratio)}×"


def percent(share: float) -> str:
    return f"{share * 100:.1f}%"


def spread(values: Sequence[float], style: Style) -> str:
    """The lowest and the highest."""
    if not values:
        return ABSENT
    return " to ".join(dict.fromkeys([style(min(values)), style(max(values))]))


def markdown(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the heading."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n"
                   for line in lines)


@dataclasses.dataclass
class Findings:
    """Plain lists, so that they pass through JSON unchanged."""
    conditions: dict[str, str] = dataclasses.field(default_factory=dict)
    tables: dict[str, list[list[str]]] = dataclasses.field(default_factory=dict)
    figures: list[list[str]] = dataclasses.field(default_factory=list)
    targets: list[list[str]] = dataclasses.field(default_factory=list)
    losses: list[list[str]] = dataclasses.field(default_factory=list)
    bars: dict[str, list[float]] = dataclasses.field(default_factory=dict)  # ours, the peer's
    pictures: dict[str, str] = dataclasses.field(default_factory=dict)  # SVG, by file name

    def table(self, name: str, *heading: str) -> list[list[str]]:
        """Returns the rows, to be appended to."""
        return self.tables.setdefault(name, [list(heading)])

    def figure(self, topic: str, measure: str, figure: str) -> None:
        """What the page says in place of a whole table. The topic names its mark."""
        self.figures.append([topic, measure, figure])

    def target(self, measure: str, figure: str, goal: str, met: bool | None) -> None:
        verdict = {True: "met", False: "**missed**", None: "needs the peer"}[met]
        self.targets.append([measure, figure, goal, verdict])

    def at_most(self, measure: str, value: float, goal: float, style: Style) -> None:
        self.target(measure, style(value), f"at most {style(goal)}", value <= goal)

    def at_least(self, measure: str, value: float | None, goal: float, style: Style) -> None:
        """The value is None when it takes the peer, and there is none."""
        self.target(measure, ABSENT if value is None else style(value), f"at least {style(goal)}",
                    None if value is None else value >= goal)
