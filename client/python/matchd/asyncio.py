"""The client for asyncio: the calls of `matchd`, as coroutines.

    async with matchd.asyncio.connect("127.0.0.1:7621") as client:
        lobby = await client.open("lobby", create=True)
        await lobby.insert("ann", "bob")
"""
import asyncio
import math
import socket
import ssl
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from ._client import Client
from ._daemon import Daemon
from ._link import DEFAULT_SERVER, Result
from ._session import Reservation, Session
from ._sockets import Path, Sockets, is_ready
from ._watch import Watch

__all__ = ["connect", "local", "Client", "Reservation", "Session", "Watch"]


class _Lock(asyncio.Lock):
    async def hold(self, work: Callable[[], Awaitable[Result]]) -> Result:
        async with self:
            return await work()


class _Network(Sockets):
    async def ready(self, connection: socket.socket, read: bool, write: bool,
                    timeout: float) -> bool:
        if timeout == 0:
            return is_ready(connection, read, write, 0)
        loop, descriptor = asyncio.get_running_loop(), connection.fileno()
        outcome: asyncio.Future[bool] = loop.create_future()

        def settle(ready: bool) -> None:
            if not outcome.done():
                outcome.set_result(ready)

        timer = None if timeout == math.inf else loop.call_later(timeout, settle, False)
        try:
            if read:
                loop.add_reader(descriptor, settle, True)
            if write:
                loop.add_writer(descriptor, settle, True)
            return await outcome
        finally:
            if read:
                loop.remove_reader(descriptor)
            if write:
                loop.remove_writer(descriptor)
            if timer is not None:
                timer.cancel()

    async def look_up(self, host: str, port: int) -> list[Any]:
        return await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_STREAM)

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    def lock(self) -> _Lock:
        return _Lock()


def connect(server: str | Sequence[str] = DEFAULT_SERVER, *, token: str | None = None,
            tls: bool | ssl.SSLContext = False, tls_ca: Path | None = None,
            connect_timeout: float = 10, timeout: float | None = None, retry: float = 30) -> Client:
    """As matchd.connect. Await the result, or use it in `async with`."""
    return Client(_Network(tls, tls_ca), server, token, connect_timeout, timeout, retry)


def local(*options: str, program: Path = "matchd") -> Client:
    """As matchd.local. Await the result, or use it in `async with`."""
    daemon = Daemon(program, options)
    client = connect(daemon.address, retry=0)
    client._stop_daemon = daemon.stop
    return client
