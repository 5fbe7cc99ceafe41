"""A network link on loopback that a test can cut."""

import contextlib
import random
import socket
import threading


def free_ports():
    """The first of three free ports in a row, below those that the kernel hands out."""
    while True:
        first = random.SystemRandom().randrange(20_000, 32_000)
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            for port in range(first, first + 3):
                stack.enter_context(socket.create_server(("127.0.0.1", port)))
            return first


class Cable:
    """Passes three ports on to three others. While it is cut, what is sent into it vanishes."""

    def __init__(self, far_port):
        self.port = free_ports()
        self.is_cut = False
        self._connections = []
        self._listeners = [socket.create_server(("127.0.0.1", self.port + n)) for n in range(3)]
        for offset, listener in enumerate(self._listeners):
            _background(self._accept, listener, far_port + offset)

    def mend(self):
        self._drop(self._connections)
        self.is_cut = False

    def close(self):
        self._drop(self._listeners)
        self._drop(self._connections)

    def _drop(self, sockets):
        while sockets:
            with sockets.pop() as each, contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener, far_port):
        with contextlib.suppress(OSError):
            while True:
                near, _ = listener.accept()
                try:
                    if self.is_cut:
                        raise ConnectionRefusedError
                    far = socket.create_connection(("127.0.0.1", far_port))
                except OSError:
                    near.close()
                    continue
                self._connections += [near, far]
                _background(self._carry, near, far)
                _background(self._carry, far, near)

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if not self.is_cut:
                    sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


def _background(function, *arguments):
    threading.Thread(target=function, args=arguments, daemon=True).start()
