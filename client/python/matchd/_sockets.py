"""TCP and TLS on non-blocking sockets. How to wait for one is left to a subclass."""
import abc
import contextlib
import errno
import os
import select
import socket
import ssl
import time
from typing import Any

from ._errors import ConnectError, DisconnectedError, Error, TimedOutError, TLSError
from ._link import Address

READ_SIZE = 1 << 16
LONGEST_POLL_MS = 2**31 - 1
NOT_YET = BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError

# An idle connection ends a minute after its peer's host has vanished.
TCP_OPTIONS = {"TCP_NODELAY": 1, "TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}

Path = str | os.PathLike[str]


def is_ready(connection: socket.socket, read: bool, write: bool, timeout: float) -> bool:
    """Sockets.ready, by blocking."""
    poll, limit = select.poll(), timeout * 1000
    poll.register(connection, read * select.POLLIN | write * select.POLLOUT)
    return bool(poll.poll(limit if limit < LONGEST_POLL_MS else None))


class Sockets(abc.ABC):
    def __init__(self, tls: bool | ssl.SSLContext, tls_ca: Path | None) -> None:
        self._tls = tls if isinstance(tls, ssl.SSLContext) else None
        if self._tls is not None and tls_ca is not None:
            raise TLSError("give a context in `tls` or a file in `tls_ca`, not both")
        if self._tls is None and (tls or tls_ca is not None):
            self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            self._tls.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
            try:
                if tls_ca is None:
                    self._tls.load_default_certs()
                else:
                    self._tls.load_verify_locations(tls_ca)
            except OSError as error:
                raise TLSError(f"cannot read certificates from {tls_ca}: {error}") from None

    @abc.abstractmethod
    async def ready(self, connection: socket.socket, read: bool, write: bool,
                    timeout: float) -> bool:
        """Waits until it can do one of those, or has failed. The timeout may be infinite."""

    @abc.abstractmethod
    async def look_up(self, host: str, port: int) -> list[Any]:
        """As getaddrinfo."""

    async def connect(self, address: Address, peer: str | None, timeout: float) -> "Stream":
        deadline = time.monotonic() + timeout
        try:
            targets = await self.look_up(peer or address.host, address.port)
        except (OSError, UnicodeError) as error:
            raise ConnectError(f"{error}; check the host's name") from None
        for target in targets[:-1]:
            # An address that stays silent must leave time for those after it.
            with contextlib.suppress(ConnectError, TimedOutError):
                return await self._connect(address, target, (time.monotonic() + deadline) / 2)
        try:
            return await self._connect(address, targets[-1], deadline)
        except ConnectError as error:
            if peer and getattr(error.__cause__, "errno", 0) in (errno.EHOSTUNREACH,
                                                                 errno.ENETUNREACH):
                raise TimedOutError("its host has vanished") from None
            raise

    async def _connect(self, address: Address, target: Any, deadline: float) -> "Stream":
        try:
            with contextlib.ExitStack() as failure:
                connection = failure.enter_context(socket.socket(target[0], socket.SOCK_STREAM))
                await self._establish(connection, target[4], deadline)
                if self._tls is not None:
                    connection = failure.enter_context(self._tls.wrap_socket(
                        connection, server_hostname=address.host.rstrip("."),
                        do_handshake_on_connect=False))
                    await self._shake_hands(connection, deadline)
                failure.pop_all()
            return Stream(self, connection, target[4][0])
        except Error:
            raise
        except (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError):
            raise DisconnectedError("it hung up") from None
        except ssl.SSLError as error:
            raise TLSError(f"{error}; check its certificate, and that it serves TLS") from None
        except OSError as error:
            raise ConnectError(f"{error.strerror}; start matchd, or check the address") from error

    async def _await(self, connection: socket.socket, write: bool, deadline: float) -> None:
        if not await self.ready(connection, not write, write, max(0, deadline - time.monotonic())):
            raise TimedOutError("timed out; check the address and any firewall on the way")

    async def _establish(self, connection: socket.socket, target: Any, deadline: float) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name in TCP_OPTIONS.keys() & vars(socket).keys():
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), TCP_OPTIONS[name])
        with contextlib.suppress(BlockingIOError):
            connection.connect(target)
        await self._await(connection, True, deadline)
        if cause := connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(cause, os.strerror(cause))

    async def _shake_hands(self, connection: ssl.SSLSocket, deadline: float) -> None:
        while True:
            try:
                return connection.do_handshake()
            except NOT_YET as want:
                write = isinstance(want, ssl.SSLWantWriteError)
            await self._await(connection, write, deadline)


class Stream:
    def __init__(self, sockets: Sockets, connection: socket.socket, peer: str) -> None:
        self.peer = peer
        self.unsent = bytearray()
        self.received = bytearray()
        self._sockets = sockets
        self._socket = connection
        self._waiter = 0  # the process that is in a transfer
        self._closing = False

    def __del__(self) -> None:
        self._socket.close()

    def close(self) -> None:
        self._closing = True
        if self._waiter != os.getpid():
            return self._socket.close()
        # The descriptor must outlast the wait, which this ends.
        with contextlib.suppress(OSError):
            socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

    async def transfer(self, timeout: float) -> bool:
        self._waiter = os.getpid()
        try:
            if self._closing:
                raise DisconnectedError("it has been closed")
            if self.unsent:
                self._write()
            if not await self._sockets.ready(self._socket, True, bool(self.unsent), timeout):
                return False
            self._read()
            return True
        finally:
            self._waiter = 0
            if self._closing:
                self._socket.close()

    def _write(self) -> None:
        try:
            while self.unsent:
                del self.unsent[:self._socket.send(self.unsent)]
        except NOT_YET:
            pass
        except OSError:
            # What the peer said before it closed is still to be read, and reading finds the end.
            self.unsent.clear()

    def _read(self) -> None:
        try:
            data = self._socket.recv(READ_SIZE)
        except NOT_YET:
            return
        except OSError as error:
            raise DisconnectedError(error.strerror or str(error)) from None
        if not data:
            raise DisconnectedError("the daemon closed it")
        self.received += data
