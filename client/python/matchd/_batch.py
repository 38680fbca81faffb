"""Operations, gathered into columns and cut into requests."""
import dataclasses
from collections.abc import Iterator
from typing import Any

from . import _tables, _wire
from ._errors import InvalidError, LimitError
from ._results import Vertex
from ._tables import Edges, Weights

INSERT, DELETE, REMOVE, ASK, COUNT, FLUSH, JOIN, INSERT_FOR, JOIN_FOR = range(1, 10)
MOST_OPERATIONS = 32768


@dataclasses.dataclass
class _Columns:
    """Each column but the first is a list or a NumPy array."""
    operations: bytearray
    vertices: Any
    lifetimes: Any
    weights: Any

    def count(self, *kinds: int) -> int:
        return sum(map(self.operations.count, kinds))

    def halves(self) -> tuple["_Columns", "_Columns"]:
        half = len(self.operations) // 2
        head = _Columns(self.operations[:half], [], [], [])
        weights, lifetimes = head.count(INSERT, INSERT_FOR), head.count(INSERT_FOR, JOIN_FOR)
        vertices = 2 * (weights + head.count(DELETE)) + head.count(REMOVE, ASK, JOIN, JOIN_FOR)
        return (_Columns(head.operations, self.vertices[:vertices], self.lifetimes[:lifetimes],
                         self.weights[:weights]),
                _Columns(self.operations[half:], self.vertices[vertices:],
                         self.lifetimes[lifetimes:], self.weights[weights:]))

    def requests(self, max_frame: int) -> Iterator[_wire.Message]:
        if len(self.operations) <= MOST_OPERATIONS:
            request = _wire.Request()
            request.batch.operations = bytes(self.operations)
            _wire.put_vertices(request.batch.vertices, self.vertices)
            if len(self.lifetimes):
                _wire.put_numbers(request.batch, "lifetimes_ms", self.lifetimes)
            if len(self.weights):
                _wire.put_numbers(request.batch, "weights", self.weights)
            if request.ByteSize() + _wire.ENVELOPE <= max_frame:
                yield request
                return
        if len(self.operations) == 1:
            raise LimitError("one operation is longer than the daemon's --max-frame")
        for half in self.halves():
            yield from half.requests(max_frame)


class Batch:
    """Operations for Session.send. Each method returns the batch, so calls can be chained."""

    def __init__(self) -> None:
        self._parts: list[_Columns] = []
        self._growing: _Columns | None = None  # the last part, if single operations may join it
        self._weighted: bool | None = None  # whether its insertions have weights

    def __len__(self) -> int:
        return sum(len(part.operations) for part in self._parts)

    def _add(self, kind: int, *vertices: Vertex, lifetime: float | None = None,
             weight: float | None = None) -> "Batch":
        lifetimes = [] if lifetime is None else [_wire.milliseconds(lifetime, "a lifetime")]
        weights = [] if weight is None else _tables.read_weights([weight])
        weighted = bool(weights) if kind in (INSERT, INSERT_FOR) else None
        # On the wire, either all insertions of a batch have weights or none has.
        if self._growing is None or {self._weighted, weighted} == {True, False}:
            self._growing, self._weighted = _Columns(bytearray(), [], [], []), None
            self._parts.append(self._growing)
        if weighted is not None:
            self._weighted = weighted
        self._growing.operations.append(kind)
        self._growing.vertices += vertices
        self._growing.lifetimes += lifetimes
        self._growing.weights += weights
        return self

    def _add_edges(self, kind: int, ends: Any, lifetimes: list[int], weights: Any) -> "Batch":
        if count := len(ends) // 2:
            self._parts.append(_Columns(bytearray([kind]) * count, ends, lifetimes, weights))
            self._growing = None
        return self

    def insert(self, u: Vertex, v: Vertex, *, weight: float | None = None,
               lifetime: float | None = None) -> "Batch":
        return self._add(INSERT if lifetime is None else INSERT_FOR, u, v, lifetime=lifetime,
                         weight=weight)

    def delete(self, u: Vertex, v: Vertex) -> "Batch":
        return self._add(DELETE, u, v)

    def join(self, *vertices: Vertex, lifetime: float | None = None) -> "Batch":
        for vertex in vertices:
            self._add(JOIN if lifetime is None else JOIN_FOR, vertex, lifetime=lifetime)
        return self

    def remove(self, *vertices: Vertex) -> "Batch":
        for vertex in vertices:
            self._add(REMOVE, vertex)
        return self

    def ask(self, vertex: Vertex) -> "Batch":
        """Its answer is the vertex's mate at this position, or None."""
        return self._add(ASK, vertex)

    def count(self) -> "Batch":
        """Its answer is a Count of the edges and pairs at this position."""
        return self._add(COUNT)

    def flush(self) -> "Batch":
        """Ends the block here, so that later operations do not change earlier answers."""
        return self._add(FLUSH)

    def insert_edges(self, edges: Edges, *, weights: Weights | None = None,
                     lifetime: float | None = None) -> "Batch":
        ends, third = _tables.read_edges(edges)
        if weights is not None and third is not None:
            raise InvalidError("give weights in a third column or in `weights`, not in both")
        given, count = third if weights is None else weights, len(ends) // 2
        column = [] if given is None else _tables.read_weights(given)
        if given is not None and len(column) != count:
            raise InvalidError(f"there are {len(column)} weights for {count} edges")
        if lifetime is None:
            return self._add_edges(INSERT, ends, [], column)
        lifetimes = [_wire.milliseconds(lifetime, "a lifetime")] * count
        return self._add_edges(INSERT_FOR, ends, lifetimes, column)

    def delete_edges(self, edges: Edges) -> "Batch":
        return self._add_edges(DELETE, _tables.read_edges(edges)[0], [], [])


def requests(batch: Batch, max_frame: int) -> list[_wire.Message]:
    """All at once, so that a vertex of the wrong type is found before anything is sent."""
    return [request for part in batch._parts for request in part.requests(max_frame)]
