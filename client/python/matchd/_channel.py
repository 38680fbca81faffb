"""A connection that comes back after a break, to the owner of its session if it has one."""
import math
import os
import random
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from . import _wire
from ._errors import (BatchesLostError, DisconnectedError, Error, InvalidError, LimitError,
                      NoSessionError, ProtocolError, ShuttingDownError, StorageError,
                      TimedOutError)
from ._link import BREAKS, Address, Dialer, Link, body, parse_address
from ._results import Server
from ._wire import Message

FIRST_PAUSE = 0.01
LONGEST_PAUSE = 1.0
MOST_HOPS = 3  # a session may move while it is followed, and nodes may disagree for a moment

Result = TypeVar("Result")
_JITTER = random.SystemRandom()  # keeps clients from returning in step, whatever their seeds


class Channel:
    """Serves one call at a time, to any number of threads or tasks."""
    server: Server

    def __init__(self, dialer: Dialer, session: bytes | None = None) -> None:
        self.dialer = dialer
        self.session = session  # empty for a private one
        self.identity: int | None = None  # the session's, once it has been opened
        self.link: Link | None = None
        self.lock = dialer.network.lock()
        self.stray_opens = 0  # given up, but perhaps still on their way
        self._closed = False
        self._process = os.getpid()

    def close(self) -> None:
        self._closed = True
        self.disconnect()

    def disconnect(self) -> None:
        link, self.link = self.link, None
        if link is not None:
            link.close()

    def forked(self) -> None:
        """The parent keeps its connection, and the child makes another."""
        self._process = os.getpid()
        self.disconnect()

    def _check_open(self) -> None:
        if self._closed:
            raise DisconnectedError("the connection has been closed")
        if self.link is None and self._is_private():
            raise DisconnectedError("the private session ended with its connection")

    def _is_private(self) -> bool:
        return self.session == b"" and self.identity is not None

    async def run(self, attempt: Callable[[Link], Awaitable[Result]],
                  waits: bool = False) -> Result:
        """Makes the attempt again after each break. `waits` says that it may be long silent."""
        return await self.lock.hold(lambda: self.run_locked(attempt, waits))

    async def run_locked(self, attempt: Callable[[Link], Awaitable[Result]],
                         waits: bool = False) -> Result:
        if self._process != os.getpid():
            self.forked()
        retry, deadline, pause = self.dialer.retry, 0.0, 0.0
        while True:
            self._check_open()
            link, served = None, 0
            try:
                link = self.link or await self._reconnect()
                served = link.served
                return await attempt(link)
            except (DisconnectedError, ShuttingDownError) as error:
                cause = f"lost the connection to {link.address}: {error}" if link else str(error)
                self.disconnect()
            except BaseException as error:
                if not (link and link.sound and _is_refusal(error)):
                    self.disconnect()
                raise
            self._check_open()
            now = time.monotonic()
            # A connection that did some good has ended the outage, and this is a new one.
            if not pause or link and (link.served > served or
                                      now - link.made_at > (LONGEST_PAUSE if waits else retry)):
                deadline, pause = now + retry, FIRST_PAUSE
            if now >= deadline:
                raise DisconnectedError(f"gave up after {retry:g} s: {cause}")
            if link is not None:
                self.dialer.pass_over(link.address)
            await self.dialer.network.sleep(min(_JITTER.uniform(pause / 2, pause), deadline - now))
            pause = min(2 * pause, LONGEST_PAUSE)

    async def receive(self, link: Link, wait: float = 0) -> Message:
        """The next response. `wait` is how long the daemon may rightly take for it."""
        dialer = self.dialer
        left, silence = dialer.timeout + wait, math.inf
        if link.server.clustered or len(dialer.servers) > 1:
            silence = dialer.patience / 2 if dialer.retry and not self._is_private() else math.inf
        while (response := await link.receive(min(left, silence))) is None:
            if left <= silence:
                raise TimedOutError(f"{link.address} has been silent for {dialer.timeout:g} s; "
                                    "see the daemon's log, or allow it more time")
            left, silence = left - silence, dialer.patience
            if fault := await dialer.find_fault(link):
                if (response := await link.receive(0)) is None:
                    raise DisconnectedError(fault)
                break
        return response

    async def collect(self, link: Link, request_id: int, expected: str,
                      wait: float = 0) -> list[Message]:
        """The chunks of one result. What is left of a call that failed is passed over."""
        chunks: list[Message] = []
        while not chunks or getattr(chunks[-1], "more", False):
            response = await self.receive(link, wait)
            if response.id == request_id:
                chunks.append(body(response, expected))
        return chunks

    async def call(self, request: Message, expected: str) -> list[Message]:
        """For a request that does no harm if it is repeated."""
        return await self.run(lambda link: self.collect(link, link.send(request), expected))

    async def _reconnect(self) -> Link:
        try:
            link = await self.dialer.connect()
        except (*BREAKS, LimitError) as error:
            raise DisconnectedError(error) from None
        self.adopt(link)
        if self.session is not None:
            await self.open(link)
        self._check_open()
        return self.link or link

    def adopt(self, link: Link) -> None:
        self.disconnect()
        self.link, self.server = link, link.server

    async def hand_over(self) -> Link | None:
        """Gives its connection to a session, since most clients never need it again."""
        async def detach() -> Link | None:
            self._check_open()
            link, self.link = self.link, None
            return link if self._process == os.getpid() else None

        return await self.lock.hold(detach)

    async def open(self, link: Link) -> None:
        """Opens the session on a new connection, which a redirect may replace."""
        await self.reopen(link, _wire.Request(open={"session": self.session}), wrote=False)

    async def reopen(self, link: Link, request: Message, wrote: bool) -> Message:
        name = repr(request.open.session.decode())
        try:
            opened = await self.follow(link, request)
        except NoSessionError:
            if link.server.durable or not wrote:
                raise
            raise BatchesLostError(f"the daemon is back without session {name}; start it with "
                                   "--state-dir to keep sessions") from None
        except (LimitError, StorageError) as error:
            if isinstance(error, StorageError) and not link.server.clustered:
                raise
            raise DisconnectedError(error) from None
        if opened.identity != self.identity:
            raise (BatchesLostError if wrote else NoSessionError)(
                f"session {name} has been made anew since it was opened; open it again")
        return opened

    async def follow(self, link: Link, request: Message) -> Message:
        """Opens the session at its owner or, if that is out of reach, by way of this node."""
        response = await self._ask(link, request)
        for _ in range(MOST_HOPS):
            if not response.HasField("redirect"):
                break
            if (answer := await self._ask_owner(_owner(response), request)) is None:
                break
            response = answer
        if response.HasField("redirect"):
            response = await self._ask_to_be_forwarded(link, request)
        return body(response, "opened")

    async def _ask(self, link: Link, request: Message) -> Message:
        try:
            request_id = link.send(request)
            while (response := await self.receive(link)).id != request_id:
                pass
            return response
        except BaseException:
            self.stray_opens += 1
            raise

    async def _ask_owner(self, owner: Address, request: Message) -> Message | None:
        try:
            link = await self.dialer.greet(owner, self.dialer.patience)
        except Error:
            return None
        self.adopt(link)
        try:
            return None if link.server.isolated else await self._ask(link, request)
        except (DisconnectedError, ShuttingDownError):
            return None

    async def _ask_to_be_forwarded(self, first: Link, request: Message) -> Message:
        try:
            link = await self.dialer.greet(first.address, self.dialer.patience, first.stream.peer,
                                           follows_redirects=False)
        except BREAKS as error:
            raise DisconnectedError(error) from None
        self.adopt(link)
        return await self._ask(link, request)


def _is_refusal(error: BaseException) -> bool:
    """After anything else, such as a cancellation, it is unknown what the connection carries."""
    return isinstance(error, Error) and not isinstance(error, (ProtocolError, TimedOutError))


def _owner(response: Message) -> Address:
    try:
        return parse_address(response.redirect.address)
    except InvalidError:
        raise ProtocolError("the peer sent a redirect to no address") from None
