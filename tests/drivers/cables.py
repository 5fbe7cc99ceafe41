"""Emulators behind real pseudo-terminals and loopback sockets, on cables that can fail."""

import contextlib
import os
import random
import socket
import threading
import time
import tty

from daq.timebase import SharedTimebase

START_NS = 1_751_652_000 * 10**9  # 2025-07-04T18:00:00Z


class Terminal:
    def __init__(self, directory):
        self._link = directory / "port"
        self.url = str(self._link)

    def plug(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._link.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        self._link.unlink()
        os.close(self._master)
        os.close(self._slave)

    def read(self):
        return os.read(self._master, 4096)

    def write(self, data):
        return os.write(self._master, data)


class TcpServer:
    def __init__(self, _directory):
        # This socket never listens. It keeps the number ours while the server is away.
        self._reserved = self._bound(0)
        self.number = self._reserved.getsockname()[1]
        self.url = f"tcp://127.0.0.1:{self.number}"
        self._client = None

    def plug(self):
        self._listener = self._bound(self.number)
        self._listener.listen()

    def unplug(self):
        self._listener.close()
        self._drop_client()

    def close(self):
        self._reserved.close()

    def read(self):
        with contextlib.suppress(BlockingIOError):
            client = self._listener.accept()[0]
            self._drop_client()
            self._client = client
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._client.recv(4096) if self._client else b""

    def write(self, data):
        return self._client.send(data) if self._client else len(data)

    def _drop_client(self):
        if self._client:
            self._client.close()
        self._client = None

    @staticmethod
    def _bound(number):
        made = socket.socket()
        made.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        made.bind(("127.0.0.1", number))
        made.setblocking(False)
        return made


class UdpSender:
    def __init__(self, _directory):
        with socket.socket(type=socket.SOCK_DGRAM) as finder:
            finder.bind(("127.0.0.1", 0))
            self._address = finder.getsockname()
        self.url = f"udp://127.0.0.1:{self._address[1]}"

    def plug(self):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)

    def unplug(self):
        self._socket.close()

    def read(self):
        return b""

    def write(self, data):
        return self._socket.sendto(data[:1400], self._address)


class Cable:
    """Serves an emulator from a thread, and advances a simulated clock for it."""

    def __init__(self, directory, emulator, wire=Terminal, speed=20):
        self.emulator, self.wire, self._speed = emulator, wire(directory), speed
        self.clock_file = directory / "time"
        self.timebase = SharedTimebase(self.clock_file, start_ns=START_NS)
        self.settings = {"port": self.wire.url}
        self.environment = {}
        self.silent = self.splitting = self.plugged = False
        self.lock = threading.RLock()
        self._outbox = bytearray()
        self._random = random.Random(4)
        self._closed = threading.Event()
        self.plug()
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def plug(self):
        with self.lock:
            self.wire.plug()
            self.plugged = True

    def unplug(self):
        with self.lock:
            self.wire.unplug()
            self.emulator.disconnect()
            self._outbox.clear()
            self.plugged = False

    def send(self, data):
        with self.lock:
            if self.plugged and not self.silent:
                self._outbox += data

    def send_garbage(self):
        self.send(self._random.randbytes(301))

    def close(self):
        self._closed.set()
        self._thread.join()
        if self.plugged:
            self.unplug()
        if isinstance(self.wire, TcpServer):
            self.wire.close()

    def _serve(self):
        last_s = time.monotonic()
        while not self._closed.wait(0.002):
            # Time waits for a busy computer, and for a host that is behind.
            step_s, last_s = min(time.monotonic() - last_s, 0.02), time.monotonic()
            with self.lock:
                if not self._outbox:
                    now_ns = self.timebase.now_ns() + round(step_s * self._speed * 1e9)
                    self.timebase.advance_to(now_ns)
                    self.send(self.emulator.advance(now_ns))
                if self.plugged:
                    self._exchange()

    def _exchange(self):
        with contextlib.suppress(BlockingIOError, ConnectionError):
            self.send(self.emulator.receive(self.wire.read()))
        size = self._random.randint(1, 13) if self.splitting else len(self._outbox)
        with contextlib.suppress(BlockingIOError, ConnectionError):
            if self._outbox:
                del self._outbox[: self.wire.write(bytes(self._outbox[:size]))]
