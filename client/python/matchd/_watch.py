"""A watch that goes on through breaks."""
import math
from typing import TypeVar

from . import _wire
from ._channel import Channel
from ._errors import LaggingError
from ._link import Link
from ._results import Changes, Pair, Vertex

Self = TypeVar("Self", bound="Watch")
Pairs = dict[frozenset[Vertex], tuple[Pair, float | None]]


def _joined(changes: Changes) -> Pairs:
    return {frozenset(pair): (pair, changes.weights[index] if changes.weights else None)
            for index, pair in enumerate(changes.joined)}


def _lacking(pairs: Pairs, others: Pairs) -> list[tuple[Pair, float | None]]:
    return [entry for key, entry in pairs.items()
            if key not in others or others[key][1] != entry[1]]


class Watch:
    """Yields Changes without end. The first joins all current pairs. After a break, or if its
    reader falls behind, the next has the net changes, for which it keeps a copy of the pairs."""

    def __init__(self, channel: Channel, session: object) -> None:
        self._session = session  # through which closing the client reaches the channel
        self._channel = channel
        self._link: Link | None = None  # on which the watch runs
        self._id = 0
        self._pairs: Pairs | None = None

    def close(self) -> None:
        self._channel.close()

    async def __aenter__(self: Self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.close()

    def __aiter__(self: Self) -> Self:
        return self

    async def __anext__(self) -> Changes:
        while True:
            try:
                if changes := await self._channel.run(self._next, waits=True):
                    return changes
            except LaggingError:
                pass

    async def _next(self, link: Link) -> Changes | None:
        is_new, self._link = link is not self._link, None
        if is_new:
            self._id = link.send(_wire.Request(watch={}))
        chunks = await self._channel.collect(link, self._id, "changes", 0 if is_new else math.inf)
        self._link = link
        changes = Changes(chunks[-1].position, _wire.get_pairs(chunk.parted for chunk in chunks),
                          _wire.get_pairs(chunk.joined for chunk in chunks),
                          [weight for chunk in chunks for weight in chunk.weights])
        if self._pairs is None:
            self._pairs = _joined(changes)
            return changes
        if is_new:
            old, self._pairs = self._pairs, _joined(changes)
            parted, joined = _lacking(old, self._pairs), _lacking(self._pairs, old)
            changes = Changes(changes.position, [pair for pair, _ in parted],
                              [pair for pair, _ in joined],
                              [weight for _, weight in joined if weight is not None])
        else:
            for pair in changes.parted:
                self._pairs.pop(frozenset(pair), None)
            self._pairs |= _joined(changes)
        return changes if changes.parted or changes.joined else None
