"""A TCP relay on loopback, which makes a connection fail at a chosen point."""
import contextlib
import socket
import threading

PATIENCE = 120


class Relay:
    """`target` may change, so a daemon can come back on another port behind one address."""

    def __init__(self, target=None):
        self.target = target
        self.admits = lambda first_bytes: True
        self.sent = 0  # bytes from clients
        self.limit = float("inf")  # no more than this many pass
        self.muted = False  # responses are thrown away
        self.withheld = 0  # bytes that did not pass, either way
        self._changed = threading.Condition()
        self._sockets = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()

    def wait_for(self, condition):
        with self._changed:
            assert self._changed.wait_for(condition, PATIENCE), "the relay waited in vain"

    def cut(self, target=None):
        """Breaks all connections. New ones go to the target unhindered, or fail without one."""
        with self._changed:
            for each in self._sockets:
                with contextlib.suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)
            self._sockets.clear()
            self.target, self.limit, self.muted, self.withheld = target, float("inf"), False, 0

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        with client, socket.socket() as server, contextlib.suppress(OSError):
            first_bytes = client.recv(4096, socket.MSG_PEEK)
            with self._changed:
                if self.target is None or not self.admits(first_bytes):
                    return
                server.connect(("127.0.0.1", int(self.target.rpartition(":")[2])))
                self._sockets += client, server
            for each in client, server:
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            back = threading.Thread(target=self._pump, args=[server, client, False], daemon=True)
            back.start()
            self._pump(client, server, True)
            back.join()

    def _pump(self, source, sink, from_client):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                with self._changed:
                    if source not in self._sockets:
                        break
                    room = self.limit - self.sent if from_client else 0 if self.muted else len(data)
                    passed = data[:min(room, len(data))]
                    self.sent += len(passed) * from_client
                    self.withheld += len(data) - len(passed)
                    self._changed.notify_all()
                sink.sendall(passed)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_WR)
