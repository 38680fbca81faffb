"""The channel that writes to a session. It numbers its batches, so each is applied once."""
import os

from . import _wire
from ._batch import ASK, COUNT
from ._channel import Channel
from ._errors import (AnswersLostError, BatchesLostError, ConflictError, DisconnectedError, Error,
                      ForgottenError, ProtocolError, ShuttingDownError)
from ._link import Dialer, Link, body
from ._results import Answer, Count
from ._wire import Message

WINDOW = 16  # batches that may await their acknowledgement
NO_QUERIES = bytes(set(range(256)) - {ASK, COUNT})


class _Delivery:
    """The batches of one call, and what has come of them on all connections."""

    def __init__(self, requests: list[Message]) -> None:
        self.requests = requests
        self.accepted = 0
        self.answers: list[Answer] = []
        self.owed: dict[int, bytes] = {}  # the queries still to be answered, by request id
        self.lost = False

    def accept(self, request_id: int, repeat: bool) -> None:
        if queries := self.requests[self.accepted].batch.operations.translate(None, NO_QUERIES):
            if repeat:
                self.lost = True
            else:
                self.owed[request_id] = queries
        self.accepted += 1

    def answer(self, request_id: int, chunk: Message) -> None:
        mates, counts = _wire.get_vertices(chunk.mates), list(map(Count, chunk.edges, chunk.pairs))
        size = len(mates) + len(counts)
        queries, rest = self.owed[request_id][:size], self.owed.pop(request_id)[size:]
        if (len(queries), queries.count(ASK), bool(rest)) != (size, len(mates), chunk.more):
            raise ProtocolError("the peer sent answers that do not fit the queries")
        columns = {ASK: iter(mates), COUNT: iter(counts)}
        self.answers += [next(columns[query]) for query in queries]
        if rest:
            self.owed[request_id] = rest


class Producer(Channel):
    opened: Message  # the first Opened

    def __init__(self, dialer: Dialer, opening: Message) -> None:
        super().__init__(dialer, opening.open.session)
        self._opening = opening
        self._name: bytes = opening.open.producer
        self._temporary = not self._name
        self._acknowledged = 0  # the sequence of the last batch that was
        self._sent = 0  # of the last one that the session may have from us
        self._taken = 0  # of the last one that it had when this connection opened it
        self._floor = 0  # the position that tells whether it may have forgotten us
        self._delivering = False  # the batches in doubt belong to the call in progress
        self._ruin: Error | None = None

    def forked(self) -> None:
        super().forked()
        if self._temporary:
            self._start_afresh()
        else:
            self._ruin = ConflictError("a producer's name cannot be shared with a forked process; "
                                       "open the session again there")

    def _start_afresh(self) -> None:
        self._name, self._acknowledged, self._sent, self._floor = b"", 0, 0, -1

    def _sign(self, request: Message, link: Link) -> Message:
        """Naming a producer is a write, which a read-only token may make to a private session."""
        if not self._name and not (link.server.read_only and self.session):
            self._name = os.urandom(16).hex().encode()
        request.open.producer = self._name
        request.open.temporary_producer = self._temporary and bool(self._name)
        return request

    async def start(self, spare: Link | None) -> None:
        """Opens the session for the first time, if possible on a connection that is at hand."""
        async def attempt(link: Link) -> None:
            if self.identity is None:
                await self.open(link)

        if spare is not None:
            self.adopt(spare)
        await self.run(attempt)

    async def open(self, link: Link) -> None:
        if self._ruin is not None:
            raise self._ruin
        if self.identity is None:
            opened = self.opened = await self.follow(link, self._sign(self._opening, link))
            self.identity, self._sent = opened.identity, opened.sequence
        else:
            request = self._sign(_wire.Request(open={"session": self.session}), link)
            opened = await self.reopen(link, request, wrote=self._acknowledged > 0)
            if self._may_be_forgotten(opened):
                return await self._open_under_new_name()
            self._check_sequence(opened.sequence)
        self._taken = opened.sequence
        if opened.sequence == 0:
            self._floor = opened.position
        if not self._delivering:
            self._acknowledged = self._sent = opened.sequence

    def _may_be_forgotten(self, opened: Message) -> bool:
        earliest = self._floor + (self._acknowledged == 0)
        return bool(self._temporary and self._floor >= 0 and opened.sequence == 0
                    and opened.forgotten_position >= max(earliest, 1))

    async def _open_under_new_name(self) -> None:
        """A later restart could bring the old name's number back."""
        in_doubt = self._delivering and self._sent > self._acknowledged
        self._start_afresh()
        if in_doubt:
            raise ForgottenError("so many clients have written to the session since this one that "
                                 "it cannot tell whether it took the last batches; check it")
        await self.open(self.link or await self._reconnect())

    def _check_sequence(self, sequence: int) -> None:
        if sequence < self._acknowledged:
            self._ruin = BatchesLostError(
                "the session is back without batches that were acknowledged: it was restored, or "
                "not synced to disk; check it, and open it again")
        elif sequence > self._sent:
            self._ruin = ConflictError(f"another client sends as producer {self._name.decode()!r}")
        if self._ruin is not None:
            raise self._ruin

    async def deliver(self, requests: list[Message]) -> list[Answer]:
        return await self.lock.hold(lambda: self._deliver(_Delivery(requests)))

    async def _deliver(self, delivery: _Delivery) -> list[Answer]:
        try:
            await self.run_locked(lambda link: self._attempt(link, delivery))
            if delivery.lost:
                raise AnswersLostError("the operations were applied, but the connection broke "
                                       "before their answers came; ask again")
        except Error as error:
            error.acknowledged = sum(len(request.batch.operations)
                                     for request in delivery.requests[:delivery.accepted])
            raise
        finally:
            self._delivering = False
        return delivery.answers

    async def _attempt(self, link: Link, delivery: _Delivery) -> None:
        delivery.lost |= bool(delivery.owed)
        delivery.owed.clear()
        # A break that came while the channel was idle need not put these batches in doubt.
        while await link.receive(0) is not None:
            pass
        self._delivering = True
        refusal = await self._pipeline(link, delivery)
        if refusal is None:
            return
        if not isinstance(refusal, ShuttingDownError):
            self._sent = max(self._acknowledged, self._taken)
        if isinstance(refusal, ConflictError) and link.server.clustered and self.stray_opens:
            # A node may pass on an Open long after it was given up, and that shuts this
            # connection out. If there is a real rival, the next Open will show its batches.
            self.stray_opens -= 1
            raise DisconnectedError("an earlier attempt to open the session has overtaken it")
        link.sound &= self._sent == self._acknowledged
        raise refusal

    async def _pipeline(self, link: Link, delivery: _Delivery) -> Error | None:
        """Returns the first refusal. The batches behind it are refused as gaps, so the session
        then holds just what is acknowledged."""
        base, unsent = self._acknowledged + 1 - delivery.accepted, delivery.accepted
        awaited: dict[int, int] = {}  # sequences, by request id
        refusals: dict[int, Error] = {}
        flush = 0
        while True:
            while unsent < len(delivery.requests) and len(awaited) < WINDOW and not refusals:
                request, sequence = delivery.requests[unsent], base + unsent
                request.batch.sequence = sequence if self._name else 0
                self._sent = max(self._sent, sequence)
                awaited[link.send(request)] = sequence
                unsent += 1
            if not awaited and not delivery.owed:
                return refusals[min(refusals)] if refusals else None
            if not awaited and not flush:
                # Nothing more is coming to fill the block.
                flush = link.send(_wire.Request(flush={}))
            response = await self.receive(link)
            try:
                if response.id in awaited:
                    sequence = awaited.pop(response.id)
                    self._accept(sequence, body(response, "accepted"))
                    delivery.accept(response.id, response.accepted.repeat)
                elif response.id in delivery.owed:
                    delivery.answer(response.id, body(response, "answers"))
                elif response.id == flush:
                    body(response, "flushed")
                    raise ProtocolError("the peer has flushed, but still owes answers")
            except Error as error:
                if not response.HasField("error") or response.id == flush:
                    link.sound = False
                    raise
                refusals[response.id] = error
                delivery.lost |= delivery.owed.pop(response.id, None) is not None

    def _accept(self, sequence: int, accepted: Message) -> None:
        if sequence != self._acknowledged + 1:
            raise ProtocolError("the peer sent an acknowledgement out of turn")
        if accepted.repeat and sequence > self._taken:
            self._sent = self._acknowledged
            self._check_sequence(sequence)
        self._acknowledged = sequence
        if not accepted.repeat:
            self._floor = accepted.position
