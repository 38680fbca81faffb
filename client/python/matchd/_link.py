"""One connection, and the choice of a server for it.

From here up, the core does no I/O. It awaits a Network, which either blocks or suspends.
"""
import dataclasses
import math
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import closing
from typing import NamedTuple, Protocol, TypeVar

from . import _errors, _results, _wire
from ._errors import (ConnectError, DisconnectedError, Error, InvalidError, ProtocolError,
                      ShuttingDownError, TimedOutError, UnsupportedError)
from ._results import Server
from ._wire import Message

DEFAULT_SERVER = "127.0.0.1:7621"
BREAKS = ConnectError, DisconnectedError, ShuttingDownError, TimedOutError

Result = TypeVar("Result")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(text: str) -> Address:
    found = re.fullmatch(r"(?:\[([\w:.%-]+)\]|([\w.-]+)):([0-9]{1,5})", text.strip())
    if found is None or not 0 < int(found[3]) < 65536:
        raise InvalidError(f"{text!r} is no address; write HOST:PORT or [IPV6]:PORT")
    return Address(found[1] or found[2], int(found[3]))


class Stream(Protocol):
    peer: str  # its IP address
    unsent: bytearray
    received: bytearray

    async def transfer(self, timeout: float) -> bool:
        """Writes and reads what it can. False if nothing moved in that time."""

    def close(self) -> None:
        """Also ends a transfer in another thread or task."""


class Lock(Protocol):
    async def hold(self, work: Callable[[], Awaitable[Result]]) -> Result:
        """No context manager, since Ctrl-C can strike inside one that is written in Python."""


class Network(Protocol):
    async def connect(self, address: Address, peer: str | None, timeout: float) -> Stream:
        """`peer` is an IP address to use in place of looking up the host."""

    async def sleep(self, seconds: float) -> None: ...

    def lock(self) -> Lock: ...


def body(response: Message, expected: str) -> Message:
    kind = response.WhichOneof("body")
    if kind == expected:
        return getattr(response, expected)
    if kind == "error":
        raise _errors.from_daemon(response.error.code, response.error.message)
    raise ProtocolError(f"the peer sent {kind} in place of {expected}")


class Link:
    server: Server

    def __init__(self, address: Address, stream: Stream) -> None:
        self.address = address
        self.stream = stream
        self.close = stream.close
        self.made_at = time.monotonic()
        self.sound = True  # false once the peer has announced the end, or talked nonsense
        self.served = 0  # responses that were no errors
        self._last_id = 0

    def send(self, request: Message) -> int:
        """Queues the request, and returns its id."""
        request.id = self._last_id = self._last_id + 1
        frame = request.SerializeToString()
        self.stream.unsent += _wire.varint(len(frame))
        self.stream.unsent += frame
        return self._last_id

    async def receive(self, silence: float) -> Message | None:
        """Writes meanwhile. Returns None after that many seconds in which nothing has moved."""
        while (response := _wire.take_response(self.stream.received)) is None:
            if not await self.stream.transfer(silence):
                return None
        if not response.HasField("error"):
            self.served += 1
        elif response.id == 0:
            self.sound = False
            raise _errors.from_daemon(response.error.code, response.error.message)
        if not 0 < response.id <= self._last_id:
            raise ProtocolError("the peer sent a response to nothing that was asked")
        return response


@dataclasses.dataclass
class Dialer:
    """What all connections of one client share."""
    network: Network
    servers: list[Address]
    token: str = dataclasses.field(repr=False)
    connect_timeout: float
    timeout: float
    retry: float
    _first: int = 0  # the server to try first

    @property
    def patience(self) -> float:
        """The time for one node of several."""
        return 2 if self.connect_timeout == math.inf else max(self.connect_timeout / 5, 0.5)

    async def greet(self, address: Address, timeout: float, peer: str | None = None,
                    follows_redirects: bool = True) -> Link:
        deadline = time.monotonic() + timeout
        try:
            link = Link(address, await self.network.connect(address, peer, timeout))
            try:
                await self._say_hello(link, deadline, follows_redirects)
            except BaseException:
                link.close()
                raise
        except DisconnectedError:
            raise ConnectError(f"cannot connect to {address}: it hung up before its welcome; check "
                               "that it is a matchd, and whether it serves TLS") from None
        except Error as error:
            error.args = (f"cannot connect to {address}: {error}",)
            raise
        return link

    async def _say_hello(self, link: Link, deadline: float, follows_redirects: bool) -> None:
        link.send(_wire.Request(hello={"version": _wire.VERSION, "token": _wire.utf8(self.token),
                                       "follows_redirects": follows_redirects}))
        response = await link.receive(max(0, deadline - time.monotonic()))
        if response is None:
            raise TimedOutError("it does not answer; check that it is a matchd, and is not stuck")
        welcome = body(response, "welcome")
        if welcome.version != _wire.VERSION:
            raise UnsupportedError(f"it speaks version {welcome.version} of the protocol")
        link.server = _results.read(Server, welcome)

    async def connect(self) -> Link:
        """Tries each server once. A node without its database is the last resort."""
        if len(self.servers) == 1:
            return await self.greet(self.servers[0], self.connect_timeout)
        isolated: list[Address] = []
        failures: list[Error] = []
        for address in self.servers[self._first:] + self.servers[:self._first]:
            try:
                link = await self.greet(address, self.patience)
            except Error as error:
                failures.append(error)
                continue
            if not link.server.isolated:
                self._first = self.servers.index(address)
                return link
            link.close()
            isolated.append(address)
        if isolated:
            return await self.greet(isolated[0], self.patience)
        # A failure that the user must fix goes ahead of those that may pass.
        raise min(failures, key=lambda error: isinstance(error, BREAKS))

    def pass_over(self, address: Address) -> None:
        if self.servers[self._first] == address:
            self._first = (self._first + 1) % len(self.servers)

    async def find_fault(self, link: Link) -> str | None:
        """Says why to leave a silent server. A refusal is no reason: a daemon that is full or
        stopping still serves the connections that it has."""
        try:
            with closing(await self.greet(link.address, self.patience, link.stream.peer)) as probe:
                if not probe.server.isolated:
                    return None
        except Error as error:
            return "it has stopped answering" if isinstance(error, TimedOutError) else None
        try:
            with closing(await self.connect()) as other:
                return None if other.server.isolated else "it has lost the database"
        except Error:
            return None
