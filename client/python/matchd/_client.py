"""The calls that need no session, as coroutines."""
import math
import weakref
from collections.abc import Callable, Generator, Sequence
from typing import Any

from . import _results, _wire
from ._channel import Channel
from ._errors import DisconnectedError, InvalidError, UnsupportedError
from ._link import Dialer, Link, Network, parse_address
from ._producer import Producer
from ._results import MATCHERS, Matcher, Node, Server, Statistics
from ._session import Session
from ._wire import Request


class Client:
    """Connects when it is awaited or entered."""

    def __init__(self, network: Network, server: str | Sequence[str], token: str | None,
                 connect_timeout: float, timeout: float | None, retry: float) -> None:
        self.address = server if isinstance(server, str) else ",".join(server)
        if not (connect_timeout > 0 and (timeout is None or timeout > 0) and retry >= 0):
            raise InvalidError("a timeout must be above 0 seconds, and `retry` at least 0")
        self._dialer = Dialer(network, list(map(parse_address, self.address.split(","))),
                              token or "", connect_timeout, timeout or math.inf, retry)
        self._channel = Channel(self._dialer)
        self._sessions: weakref.WeakSet[Session] = weakref.WeakSet()
        self._closed = False
        self._stop_daemon: Callable[[], object] | None = None

    @property
    def server(self) -> Server:
        """What the daemon said in its welcome."""
        return self._channel.server

    async def __aenter__(self) -> "Client":
        if not hasattr(self._channel, "server"):
            try:
                self._channel.adopt(await self._dialer.connect())
            except BaseException:
                self.close()
                raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.close()

    def __await__(self) -> Generator[Any, None, "Client"]:
        return self.__aenter__().__await__()

    def close(self) -> None:
        """Closes its sessions too, and stops the daemon that local() started."""
        self._closed = True
        for session in list(self._sessions):
            session.close()
        self._channel.close()
        if self._stop_daemon is not None:
            self._stop_daemon()

    async def open(self, name: str | None = None, *, create: bool = False,
                   producer: str | None = None, roster: bool = False, weighted: bool = False,
                   improve: bool | None = None, linger: float | None = None,
                   max_block: int | None = None, matcher: Matcher | None = None,
                   vertex_bound: int | None = None) -> Session:
        """Opens a named session, or a private one that ends with its connection. Settings that
        are given are set, and the others stay. A linger of infinity turns it off."""
        if name == "" or producer == "":
            raise InvalidError("the name of a session or a producer cannot be empty")
        if matcher is not None and matcher not in MATCHERS:
            raise InvalidError(f"the matchers are {', '.join(MATCHERS)}, not {matcher!r}")
        settings = {"roster": roster or None, "weighted": weighted or None, "improve": improve,
                    "max_block": max_block, "vertex_bound": vertex_bound,
                    "matcher": matcher and MATCHERS[matcher]}
        if linger == math.inf:
            settings["linger_off"] = True
        elif linger is not None:
            settings["linger_ms"] = _wire.milliseconds(linger, "linger", least=0)
        given = {key: value for key, value in settings.items() if value is not None}
        channel = Producer(self._dialer, Request(open={
            "session": _wire.utf8(name or ""), "create": create,
            "producer": _wire.utf8(producer or ""), **({"settings": given} if given else {})}))
        try:
            await channel.start(await self._channel.hand_over())
            for key in "roster", "weighted":
                if key in given and not getattr(channel.opened.settings, key):
                    raise UnsupportedError(f"the daemon is too old for {key}=True; upgrade it")
            session = Session(name, channel, self)
            self._sessions.add(session)
            if self._closed:
                raise DisconnectedError("the client has been closed")
        except BaseException:
            channel.close()
            raise
        return session

    async def sessions(self, *, loaded_only: bool = False) -> list[Statistics]:
        """The named sessions. In a cluster, `loaded_only` keeps to this node's memory."""
        chunks = await self._channel.call(Request(sessions={"loaded_only": loaded_only}),
                                          "session_list")
        return [_results.read(Statistics, each) for chunk in chunks for each in chunk.sessions]

    async def drop(self, name: str) -> None:
        """Deletes a named session."""
        request, sent = Request(drop={"session": _wire.utf8(name)}), False

        # Sent twice, it could delete a successor. The ping finds a break that came earlier.
        async def attempt(link: Link) -> bool:
            nonlocal sent
            if sent:
                return False
            await self._channel.collect(link, link.send(Request(ping={})), "pong")
            sent = True
            await self._channel.collect(link, link.send(request), "dropped")
            return True

        if not await self._channel.run(attempt):
            raise DisconnectedError(f"the connection broke, and {name!r} may not be dropped")

    async def nodes(self) -> list[Node]:
        """The live nodes of the cluster."""
        [listing] = await self._channel.call(Request(nodes={}), "node_list")
        return [_results.read(Node, node) for node in listing.nodes]

    async def ping(self) -> None:
        await self._channel.call(Request(ping={}), "pong")
