"""The calls on a session, as coroutines. The blocking client runs the same ones."""
import dataclasses
import math
import time
import weakref
from collections.abc import AsyncIterator, Iterable
from typing import Any, TypeVar

from . import _batch, _errors, _results, _wire
from ._batch import Batch
from ._channel import Channel
from ._errors import DisconnectedError, Error, InvalidError, ProtocolError
from ._link import Link
from ._producer import Producer
from ._results import (Answer, Ending, Graph, Maximized, Opened, Pair, State, Statistics, Status,
                       Verdict, Vertex)
from ._tables import Edges, Weights
from ._watch import Watch
from ._wire import Message, Request

PAIRS, EDGES, COVER, GRAPH, FREE = range(1, 6)
MOST_IDS = 16384
LONGEST_WAIT = 24 * 60 * 60
POLL = 0.02

Self = TypeVar("Self", bound="Session")


class Session:
    """One graph and its matching. An update returns once the daemon has acknowledged it."""

    def __init__(self, name: str | None, producer: Producer, client: object) -> None:
        self.name = name
        self._client = client  # a private daemon lives as long as this does
        self.opened: Opened = _results.read(Opened, producer.opened)
        self._main = producer
        self._others: weakref.WeakSet[Channel] = weakref.WeakSet()
        self._idle: list[Channel] = []  # those on which workers have waited
        self._closed = False

    def close(self) -> None:
        """Ends its connections, waits and watches. A named session stays on the daemon."""
        self._closed = True
        for channel in self._main, *self._others:
            channel.close()

    async def __aenter__(self: Self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.close()

    def _another_channel(self) -> Channel:
        """For what would hold up the other calls."""
        channel = Channel(self._main.dialer, self._main.session)
        channel.identity = self._main.identity
        self._others.add(channel)
        if self._closed:
            raise DisconnectedError("the session has been closed")
        return channel

    async def send(self, batch: Batch) -> list[Answer]:
        """Applies the operations in order, and returns an answer for each query."""
        requests = _batch.requests(batch, self._main.server.max_frame)
        # A daemon from before weights would drop them unseen.
        if not self.opened.settings.weighted and any(each.batch.weights for each in requests):
            raise InvalidError("weights need a session that was created with weighted=True")
        return await self._main.deliver(requests)

    async def insert(self, u: Vertex, v: Vertex, *, weight: float | None = None,
                     lifetime: float | None = None) -> None:
        """Inserts the edge, or replaces its weight and lifetime."""
        await self.send(Batch().insert(u, v, weight=weight, lifetime=lifetime))

    async def delete(self, u: Vertex, v: Vertex) -> None:
        await self.send(Batch().delete(u, v))

    async def join(self, *vertices: Vertex, lifetime: float | None = None) -> None:
        """Makes the vertices present, until they are removed or the lifetime ends."""
        await self.send(Batch().join(*vertices, lifetime=lifetime))

    async def remove(self, *vertices: Vertex) -> None:
        """Deletes their edges, and undoes their joins."""
        await self.send(Batch().remove(*vertices))

    async def insert_edges(self, edges: Edges, *, weights: Weights | None = None,
                           lifetime: float | None = None) -> None:
        """Takes rows, a NumPy array or a pandas frame, of (u, v) or of (u, v, weight)."""
        await self.send(Batch().insert_edges(edges, weights=weights, lifetime=lifetime))

    async def delete_edges(self, edges: Edges) -> None:
        await self.send(Batch().delete_edges(edges))

    async def flush(self) -> int:
        """Runs everything that was accepted, and returns the position."""
        return int((await self._main.call(Request(flush={}), "flushed"))[0].position)

    async def _look_up(self, kind: str, vertices: list[Vertex], stale: bool) -> list[Message]:
        request = Request()
        _wire.put_vertices(getattr(request, kind).vertices, vertices)
        if stale:
            request.mate.stale = True
        half = len(vertices) // 2
        if half and (len(vertices) > _batch.MOST_OPERATIONS or
                     request.ByteSize() + _wire.ENVELOPE > self._main.server.max_frame):
            return (await self._look_up(kind, vertices[:half], stale) +
                    await self._look_up(kind, vertices[half:], stale))
        return await self._main.call(request, "mates") if vertices else []

    async def mate(self, vertex: Vertex, *, stale: bool = False) -> Vertex | None:
        """The vertex's mate, or None. A stale answer is from the last phase, and forces none."""
        return _mates(await self._look_up("mate", [vertex], stale), 1)[0]

    async def mates(self, vertices: Iterable[Vertex], *,
                    stale: bool = False) -> list[Vertex | None]:
        asked = _listed(vertices)
        return _mates(await self._look_up("mate", asked, stale), len(asked))

    async def status(self, vertex: Vertex) -> Status:
        return (await self.statuses([vertex]))[0]

    async def statuses(self, vertices: Iterable[Vertex]) -> list[Status]:
        asked = _listed(vertices)
        chunks = await self._look_up("status", asked, False)
        states = map(State, b"".join(chunk.states for chunk in chunks))
        return list(map(Status, states, _mates(chunks, len(asked))))

    async def _list(self, subject: int, weights: bool = False) -> Graph:
        chunks = await self._main.call(Request(list={"subject": subject, "weights": weights}),
                                       "listing")
        edges = _wire.get_pairs(chunk.vertices for chunk in chunks)
        return Graph(chunks[0].position, edges[:chunks[0].pairs], edges,
                     [weight for chunk in chunks for weight in chunk.weights])

    async def _list_weighted(self, subject: int) -> list[tuple[Vertex, Vertex, float]]:
        if not self.opened.settings.weighted:
            raise InvalidError("the session has no weights")
        listing = await self._list(subject, weights=True)
        return [(u, v, weight) for (u, v), weight in zip(listing.edges, listing.weights)]

    async def _list_vertices(self, subject: int) -> list[Vertex]:
        chunks = await self._main.call(Request(list={"subject": subject}), "listing")
        return [vertex for chunk in chunks for vertex in _wire.get_vertices(chunk.vertices)]

    async def pairs(self) -> list[Pair]:
        return (await self._list(PAIRS)).edges

    async def edges(self) -> list[Pair]:
        return (await self._list(EDGES)).edges

    async def weighted_pairs(self) -> list[tuple[Vertex, Vertex, float]]:
        return await self._list_weighted(PAIRS)

    async def weighted_edges(self) -> list[tuple[Vertex, Vertex, float]]:
        return await self._list_weighted(EDGES)

    async def graph(self) -> Graph:
        """The pairs and the edges at one position."""
        return await self._list(GRAPH, self.opened.settings.weighted)

    async def cover(self) -> list[Vertex]:
        """The matched vertices, which touch every edge."""
        return await self._list_vertices(COVER)

    async def free(self) -> list[Vertex]:
        """The vertices that are present and have no mate."""
        return await self._list_vertices(FREE)

    async def stats(self) -> Statistics:
        """Forces no phase, so the graph's figures are those of the last one."""
        return _results.read(Statistics, *await self._main.call(Request(stats={}), "statistics"))

    async def verify(self) -> Verdict:
        """Has the daemon check the matching from scratch."""
        return _results.read(Verdict, *await self._main.call(Request(verify={}), "verdict"))

    async def maximize(self, time_limit: float | None = None) -> Maximized:
        """Grows the matching toward the largest or heaviest. `proven` says that it got there."""
        limit = 0 if time_limit is None else _wire.milliseconds(time_limit, "a time limit")
        request = Request(maximize={"time_limit_ms": limit})
        return _results.read(Maximized, *await self._main.call(request, "maximized"))

    def watch(self) -> Watch:
        """All pairs and then their changes, on a connection of its own."""
        if self.name is None:
            raise InvalidError("a watch has its own connection, so it needs a named session")
        return Watch(self._another_channel(), self)

    async def reserve(self, count: int = 1, *, lease: float = 30,
                      wait: float | None = 0) -> list["Reservation"]:
        """Holds up to `count` pairs for the caller alone, the oldest first. If there is none, it
        waits that long, or without limit for None."""
        if count < 1:
            raise InvalidError(f"a count must be at least 1, not {count}")
        request = Request(reserve={"count": min(count, MOST_IDS),
                                   "lease_ms": _wire.milliseconds(lease, "a lease")})
        obtain = self._poll if wait == 0 or self.name is None else self._wait
        reserved = await obtain(request, _deadline(wait))
        weights = reserved.weights or [None] * len(reserved.ids)
        return [Reservation(self, number, u, v, weight) for number, (u, v), weight
                in zip(reserved.ids, _wire.get_pairs([reserved.pairs]), weights)]

    async def _poll(self, request: Message, deadline: float) -> Message:
        """A wait would hold a private session's one connection, by which all its pairs come."""
        while True:
            [reserved] = await self._main.call(request, "reserved")
            if reserved.ids or (left := deadline - time.monotonic()) <= 0:
                return reserved
            await self._main.dialer.network.sleep(min(left, POLL))

    async def _wait(self, request: Message, deadline: float) -> Message:
        async def attempt(link: Link) -> Message:
            while True:
                left = max(0, deadline - time.monotonic())
                request.reserve.wait_ms = math.ceil(min(left, LONGEST_WAIT) * 1000)
                [reserved] = await channel.collect(link, link.send(request), "reserved", left)
                # A daemon that stops ends the wait early.
                if reserved.ids or time.monotonic() >= deadline:
                    return reserved

        channel = self._idle_channel()
        reserved = await channel.run(attempt, waits=True)
        self._idle.append(channel)
        return reserved

    def _idle_channel(self) -> Channel:
        try:
            return self._idle.pop()
        except IndexError:
            return self._another_channel()

    async def reservations(self, *, lease: float = 30,
                           wait: float | None = None) -> AsyncIterator["Reservation"]:
        """Reserves one pair at a time, until none has come for `wait`."""
        while held := await self.reserve(lease=lease, wait=wait):
            yield held[0]

    async def take(self, count: int = 1, *, wait: float | None = 0) -> list[Pair]:
        """Reserves and confirms, and returns the pairs that were confirmed."""
        deadline = _deadline(wait)
        while held := await self.reserve(count, wait=max(0, deadline - time.monotonic())):
            endings = await self.confirm(each.id for each in held)
            if taken := [(each.u, each.v) for each, ending in zip(held, endings)
                         if ending is Ending.CONFIRMED]:
                return taken
        return []

    async def _end(self, kind: str, ids: Iterable[int], **fields: Any) -> list[Ending]:
        numbers, endings = list(ids), b""
        step = min(MOST_IDS, (self._main.server.max_frame - _wire.ENVELOPE) // 8)
        for start in range(0, len(numbers), step):
            request = Request(**{kind: {"ids": numbers[start:start + step], **fields}})
            endings += (await self._main.call(request, "ended"))[0].endings
        if len(endings) != len(numbers):
            raise ProtocolError("the peer sent endings that do not fit the reservations")
        return list(map(Ending, endings))

    async def confirm(self, ids: Iterable[int]) -> list[Ending]:
        """Removes both vertices of each reservation that stands. Returns how each has ended."""
        return await self._end("confirm", ids)

    async def release(self, ids: Iterable[int], *, decline: bool = False) -> list[Ending]:
        """Gives the pairs back, or deletes their edges. Returns how each reservation has ended."""
        return await self._end("release", ids, decline=decline)


@dataclasses.dataclass
class Reservation:
    """A pair that is held. As a context, it is confirmed when the block ends and released if that
    raises, unless the block has ended it. Any other ending than was asked is a ReservationError."""
    _session: Session = dataclasses.field(repr=False)
    id: int
    u: Vertex
    v: Vertex
    weight: float | None
    ending: Ending | None = None

    def _expect(self, wanted: Ending, endings: list[Ending]) -> None:
        self.ending = endings[0]
        if self.ending is not wanted:
            raise _errors.from_ending(self.id, self.ending)

    async def confirm(self) -> None:
        self._expect(Ending.CONFIRMED, await self._session.confirm([self.id]))

    async def release(self) -> None:
        self._expect(Ending.RELEASED, await self._session.release([self.id]))

    async def decline(self) -> None:
        self._expect(Ending.DECLINED, await self._session.release([self.id], decline=True))

    async def __aenter__(self) -> "Reservation":
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self.ending is None and error is None:
            await self.confirm()
        elif self.ending is None and error is not None:
            try:
                await self.release()
            except Error as failure:
                # The block's own exception matters more, and a lease lapses by itself.
                error.add_note(f"matchd could not release the pair: {failure}")


def _deadline(wait: float | None) -> float:
    if wait is not None and not wait >= 0:
        raise InvalidError(f"a wait must be at least 0 seconds, not {wait!r}")
    return math.inf if wait is None else time.monotonic() + wait


def _listed(vertices: Any) -> list[Vertex]:
    if isinstance(vertices, (str, bytes)):
        raise InvalidError(f"this call takes many vertices, not the single {vertices!r}")
    return list(vertices.tolist() if hasattr(vertices, "tolist") else vertices)


def _mates(chunks: list[Message], count: int) -> list[Vertex | None]:
    mates = [mate for chunk in chunks for mate in _wire.get_vertices(chunk.mates)]
    if len(mates) != count:
        raise ProtocolError("the peer sent mates that do not fit the vertices")
    return mates
