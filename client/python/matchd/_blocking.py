"""The blocking client. It runs the core's coroutines on a network that never suspends them."""
import functools
import os
import socket
import ssl
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine, Iterator, Sequence
from typing import Any, Concatenate, ParamSpec, TypeVar

from . import _client, _session, _watch
from ._daemon import Daemon
from ._link import DEFAULT_SERVER
from ._results import Changes, Ending, Server
from ._sockets import Path, Sockets, is_ready

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Wrapped = TypeVar("Wrapped")
Self = TypeVar("Self")


class _Lock:
    """One for each process, since a fork leaves behind the thread that would release it."""

    def __init__(self) -> None:
        self._locks: dict[int, threading.Lock] = {}

    async def hold(self, work: Callable[[], Awaitable[Result]]) -> Result:
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            return await work()


class _Network(Sockets):
    async def ready(self, connection: socket.socket, read: bool, write: bool,
                    timeout: float) -> bool:
        return is_ready(connection, read, write, timeout)

    async def look_up(self, host: str, port: int) -> list[Any]:
        return socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def lock(self) -> _Lock:
        return _Lock()


def _run(coroutine: Coroutine[Any, Any, Result]) -> Result:
    try:
        coroutine.send(None)
    except StopIteration as stop:
        result: Result = stop.value
        return result
    raise AssertionError("a blocking call was suspended")


def _wrapping(method: Callable[Concatenate[Any, Arguments], Coroutine[Any, Any, Result]],
              wrap: Callable[[Result], Wrapped]) -> Callable[Concatenate[Any, Arguments], Wrapped]:
    """The core's method, with its arguments and documentation, for the object that holds it."""
    @functools.wraps(method, assigned=("__name__", "__qualname__", "__doc__"))
    def call(self: Any, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Wrapped:
        return wrap(_run(method(self._core, *arguments, **keywords)))
    return call


def _blocking(method: Callable[Concatenate[Any, Arguments], Coroutine[Any, Any, Result]]
              ) -> Callable[Concatenate[Any, Arguments], Result]:
    return _wrapping(method, lambda result: result)


class _Closing:
    _core: Any

    def close(self) -> None:
        """Any thread may call it, and calls that are waiting then fail."""
        self._core.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Reservation:
    __doc__ = _session.Reservation.__doc__

    def __init__(self, core: _session.Reservation) -> None:
        self._core = core
        self.id, self.u, self.v, self.weight = core.id, core.u, core.v, core.weight

    def __repr__(self) -> str:
        return repr(self._core)

    def __enter__(self) -> "Reservation":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        _run(self._core.__aexit__(kind, error, trace))

    @property
    def ending(self) -> Ending | None:
        return self._core.ending

    confirm = _blocking(_session.Reservation.confirm)
    release = _blocking(_session.Reservation.release)
    decline = _blocking(_session.Reservation.decline)


def _reservations(held: list[_session.Reservation]) -> list[Reservation]:
    return list(map(Reservation, held))


class Watch(_Closing):
    __doc__ = _watch.Watch.__doc__

    def __init__(self, core: _watch.Watch) -> None:
        self._core: _watch.Watch = core

    def __iter__(self) -> "Watch":
        return self

    def __next__(self) -> Changes:
        return _run(self._core.__anext__())


class Session(_Closing):
    __doc__ = _session.Session.__doc__

    def __init__(self, core: _session.Session) -> None:
        self._core: _session.Session = core
        self.name, self.opened = core.name, core.opened

    send = _blocking(_session.Session.send)
    insert = _blocking(_session.Session.insert)
    delete = _blocking(_session.Session.delete)
    join = _blocking(_session.Session.join)
    remove = _blocking(_session.Session.remove)
    insert_edges = _blocking(_session.Session.insert_edges)
    delete_edges = _blocking(_session.Session.delete_edges)
    flush = _blocking(_session.Session.flush)
    mate = _blocking(_session.Session.mate)
    mates = _blocking(_session.Session.mates)
    status = _blocking(_session.Session.status)
    statuses = _blocking(_session.Session.statuses)
    pairs = _blocking(_session.Session.pairs)
    edges = _blocking(_session.Session.edges)
    weighted_pairs = _blocking(_session.Session.weighted_pairs)
    weighted_edges = _blocking(_session.Session.weighted_edges)
    graph = _blocking(_session.Session.graph)
    cover = _blocking(_session.Session.cover)
    free = _blocking(_session.Session.free)
    stats = _blocking(_session.Session.stats)
    verify = _blocking(_session.Session.verify)
    maximize = _blocking(_session.Session.maximize)
    reserve = _wrapping(_session.Session.reserve, _reservations)
    take = _blocking(_session.Session.take)
    confirm = _blocking(_session.Session.confirm)
    release = _blocking(_session.Session.release)

    def reservations(self, *, lease: float = 30,
                     wait: float | None = None) -> Iterator[Reservation]:
        """Reserves one pair at a time, until none has come for `wait`."""
        while held := self.reserve(lease=lease, wait=wait):
            yield held[0]

    def watch(self) -> Watch:
        """All pairs and then their changes, on a connection of its own."""
        return Watch(self._core.watch())


class Client(_Closing):
    """What connect() and local() return."""

    def __init__(self, core: _client.Client) -> None:
        self._core: _client.Client = _run(core.__aenter__())
        self.address = core.address

    @property
    def server(self) -> Server:
        """What the daemon said in its welcome."""
        return self._core.server

    open = _wrapping(_client.Client.open, Session)
    sessions = _blocking(_client.Client.sessions)
    drop = _blocking(_client.Client.drop)
    nodes = _blocking(_client.Client.nodes)
    ping = _blocking(_client.Client.ping)


def connect(server: str | Sequence[str] = DEFAULT_SERVER, *, token: str | None = None,
            tls: bool | ssl.SSLContext = False, tls_ca: Path | None = None,
            connect_timeout: float = 10, timeout: float | None = None, retry: float = 30) -> Client:
    """Connects to HOST:PORT, or to one of a cluster's nodes, in a list or between commas.

    `tls_ca` is a PEM file to trust in place of the system's, and implies TLS. `timeout` is the
    longest silence while a response is due. `retry` is how long to keep reconnecting after a break.
    """
    return Client(_client.Client(_Network(tls, tls_ca), server, token, connect_timeout, timeout,
                                 retry))


def local(*options: str, program: Path = "matchd") -> Client:
    """Starts a private daemon with those flags, and connects. It ends with the client."""
    daemon = Daemon(program, options)
    client = connect(daemon.address, retry=0)
    client._core._stop_daemon = daemon.stop
    return client
