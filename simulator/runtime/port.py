"""A pseudo-terminal with a stable name, and the faults of a cable."""

import fcntl
import os
import select
import struct
import termios
import time
import tty
from collections.abc import Callable
from pathlib import Path

import numpy as np

from simulator.emulators.base import Emulator

_GARBAGE_BYTES = 61


class Port:
    """Carries one emulator's bytes, and watches whether the host takes them.

    What does not fit in the terminal waits here if `buffered`, as over USB; else it is lost.
    """

    _unread_since_ns: int | None
    _in_transit: bytes

    def __init__(self, emulator: Emulator, link: Path, *, buffered: bool = False) -> None:
        self.emulator = emulator
        self.link = link
        self.silent_until_ns: int | None = None
        self.held_up_until_ns: int | None = None
        """Until then the host's bytes wait in the link, as in a network that has dropped out."""
        self.bytes_to_lose = 0
        self.master: int | None = None
        self.on_heard: Callable[[int, bytes], None] | None = None
        """Told of what reaches the instrument."""
        self.on_said: Callable[[int, bytes], None] | None = None
        """Told of what it sends unasked, before any fault of the cable."""
        self._slave = -1
        self._buffered = buffered
        self._random = np.random.default_rng(list(link.name.encode()))
        self._forget_host()

    def plug(self) -> None:
        if self.master is not None:
            return
        # The host's end stays open here too, to keep the terminal raw and to see what is unread.
        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self.master, False)
        self.link.unlink(missing_ok=True)
        self.link.symlink_to(os.ttyname(self._slave))

    def unplug(self) -> None:
        if self.master is None:
            return
        self.link.unlink(missing_ok=True)
        os.close(self.master)
        os.close(self._slave)
        self.master = None
        self.emulator.disconnect()
        self._forget_host()

    def answer(self, now_ns: int) -> None:
        """Pass what the host has written to the emulator, and its replies back."""
        if self.master is None:
            return
        try:
            data = os.read(self.master, 4096)
        except BlockingIOError:
            return
        self._has_reader, self._taken_at = True, time.monotonic()
        self._in_transit += data
        self._deliver(now_ns)

    def advance(self, now_ns: int) -> None:
        data = self.emulator.advance(now_ns)
        if data and self.on_said:
            self.on_said(now_ns, data)
        self.send(data, now_ns)
        self._deliver(now_ns)

    def send(self, data: bytes, now_ns: int) -> None:
        silent = self.silent_until_ns is not None and now_ns < self.silent_until_ns
        if not data or self.master is None or silent:
            return
        lost = min(self.bytes_to_lose, len(data))
        self.bytes_to_lose -= lost
        self._outbox += data[lost:]
        if self._unread_since_ns is None:
            self._unread_since_ns, self._taken_at = now_ns, time.monotonic()
        self._flush()
        if not self._buffered:
            self._outbox.clear()

    def send_garbage(self, now_ns: int) -> None:
        self.send(self._random.bytes(_GARBAGE_BYTES), now_ns)

    def watch(self) -> None:
        """Move waiting bytes on, and note whether the host has taken any."""
        if self._unread_since_ns is None:
            return
        moved = self._flush()
        # Unlike FIONREAD, poll also sees bytes still on their way through the kernel.
        unread = select.poll()
        unread.register(self._slave, select.POLLIN)
        if not (unread.poll(0) or self._outbox):
            self._unread_since_ns, self._has_reader, self._queued = None, True, 0
            return
        (queued,) = struct.unpack("i", fcntl.ioctl(self._slave, termios.FIONREAD, bytes(4)))
        if moved or queued < self._queued:
            self._taken_at = time.monotonic()
        self._queued = queued

    @property
    def neglected_s(self) -> float:
        """For how many real seconds the host has had bytes to take, and taken none."""
        return 0.0 if self._unread_since_ns is None else time.monotonic() - self._taken_at

    @property
    def backlog_bytes(self) -> int:
        return len(self._outbox)

    def reader_is_behind(self, time_ns: int) -> bool:
        """Whether a host that has been reading has yet to take bytes sent before a time."""
        since_ns = self._unread_since_ns
        return self._has_reader and since_ns is not None and since_ns < time_ns

    def give_up_on_reader(self) -> None:
        """Until the host writes, or catches up."""
        self._has_reader = False

    def _deliver(self, now_ns: int) -> None:
        held_up = self.held_up_until_ns is not None and now_ns < self.held_up_until_ns
        if self._in_transit and not held_up:
            data, self._in_transit = self._in_transit, b""
            if self.on_heard:
                self.on_heard(now_ns, data)
            self.send(self.emulator.receive(data), now_ns)

    def _flush(self) -> bool:
        if self.master is None or not self._outbox:
            return False
        try:
            del self._outbox[: os.write(self.master, self._outbox)]
        except BlockingIOError:
            return False
        return True

    def _forget_host(self) -> None:
        self._outbox = bytearray()
        self._in_transit = b""
        self._unread_since_ns = None
        self._taken_at = 0.0
        self._queued = 0
        self._has_reader = False
