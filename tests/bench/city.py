"""Riders and drivers who turn up at random places of a square, by turns. Lengths are in metres."""
import collections
import dataclasses
import itertools
import math
import random
from collections.abc import Iterator


@dataclasses.dataclass(frozen=True)
class Person:
    number: int
    x: float
    y: float

    @property
    def drives(self) -> bool:
        return self.number % 2 == 1


def distance(one: Person, other: Person) -> int:
    return int(math.hypot(one.x - other.x, one.y - other.y))


def arrivals(count: int, side: float) -> list[Person]:
    source = random.Random(1)
    return [Person(number, source.random() * side, source.random() * side)
            for number in range(count)]


class Waiting:
    """Those who wait, in cells as wide as the reach."""

    def __init__(self, reach: int) -> None:
        self._reach = reach
        self._cells: dict[tuple[bool, int, int], list[Person]] = collections.defaultdict(list)

    def _cell(self, person: Person) -> tuple[bool, int, int]:
        return person.drives, int(person.x // self._reach), int(person.y // self._reach)

    def arrive(self, person: Person) -> list[str]:
        """The insertions of the person's edges, each weighing the reach less the distance."""
        drives, column, row = self._cell(person)
        self._cells[drives, column, row].append(person)
        return [f"+ {person.number} {other.number} {weight}\n"
                for across, down in itertools.product((-1, 0, 1), repeat=2)
                for other in self._cells[not drives, column + across, row + down]
                if (weight := self._reach - distance(person, other)) > 0]

    def leave(self, person: Person) -> None:
        self._cells[self._cell(person)].remove(person)


def stream(edges: int, turnover: int) -> Iterator[str]:
    """About that many edges at a time, ten for each person. All leave in the order they came."""
    reach, present = 100_000, edges // 5
    people = arrivals(present * (1 + turnover), reach * math.sqrt(math.pi * present / 20))
    waiting = Waiting(reach)
    yield "# riders and drivers\n"
    for person in people:
        if person.number >= present:
            waiting.leave(people[person.number - present])
            yield f"x {person.number - present}\n"
        yield from waiting.arrive(person)
