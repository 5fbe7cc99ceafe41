"""A serial server with a source wired to a modem line, served by RFC 2217 on loopback.

A pseudo-terminal has no modem lines, so this emulator has a socket and a thread of its own.
"""

import contextlib
import select
import socket
import threading
from collections import Counter
from collections.abc import Callable
from typing import Any, Self

from serial.rfc2217 import PortManager

_LINES = {"rts": "rts", "dtr": "dtr", "break_condition": "break"}
_TICK_S = 0.01


class _Pins:
    """What `PortManager` takes for a serial port. It reports each output that is set."""

    baudrate, bytesize, parity, stopbits = 9600, 8, "N", 1
    xonxoff = rtscts = cts = dsr = ri = cd = False

    def __init__(self, on_set: Callable[[str, bool], None]) -> None:
        self._on_set = on_set

    def __setattr__(self, name: str, value: object) -> None:
        super().__setattr__(name, value)
        if name in _LINES:
            self._on_set(_LINES[name], bool(value))

    def reset_input_buffer(self) -> None:
        """No data is wired."""

    def reset_output_buffer(self) -> None:
        """No data is wired."""


class ModemLineServer:
    """Calls `on_pulse` with the name of each line that rises: `rts`, `dtr` or `break`.

    It serves one host at a time, and drops every line when that host goes.
    """

    def __init__(self, on_pulse: Callable[[str], None] | None = None) -> None:
        self.pulses: Counter[str] = Counter()
        self.high: set[str] = set()
        self.arm_switch_closed = True
        """It is wired to CTS, DSR and DCD."""
        self.silent = False
        """Its replies are lost. It still obeys."""
        self.unplugged = False
        """It drops its host, and any other that calls."""
        self._on_pulse = on_pulse
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"rfc2217://127.0.0.1:{self._listener.getsockname()[1]}"
        self._host: socket.socket | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._listener.close()

    def write(self, data: bytes) -> None:
        """Send bytes to the host, if there is one."""
        if (host := self._host) and not self.silent:
            with contextlib.suppress(OSError):
                host.sendall(data)

    def _run(self) -> None:
        while not self._closing.is_set():
            if select.select([self._listener], [], [], _TICK_S)[0]:
                with self._listener.accept()[0] as self._host, contextlib.suppress(OSError):
                    self._serve(self._host)
                self._host = None
                self.high.clear()

    def _serve(self, host: socket.socket) -> None:
        host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        pins: Any = _Pins(self._set_line)
        connection: Any = self
        manager = PortManager(pins, connection)
        while not (self._closing.is_set() or self.unplugged):
            pins.cts = pins.dsr = pins.cd = self.arm_switch_closed
            manager.check_modem_lines()
            if select.select([host], [], [], _TICK_S)[0]:
                if not (data := host.recv(4096)):
                    return
                # The filter obeys the commands as it goes, and yields data, which leads nowhere.
                list(manager.filter(data))

    def _set_line(self, line: str, active: bool) -> None:
        if not active:
            self.high.discard(line)
        elif line not in self.high:
            self.high.add(line)
            self.pulses[line] += 1
            if self._on_pulse:
                self._on_pulse(line)
