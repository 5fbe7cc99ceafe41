"""Any receiver that Hamlib knows, through its `rigctld` server."""

import contextlib
import math
import re
import time
from typing import Annotated, NamedTuple

import msgspec

from daq.errors import RefusedError
from daq.messages import Tuning
from drivers.port import InstrumentError, Port
from drivers.receiver import MODE, Receiver, ReceiverSettings

_REPLY_S = 2.0
_RADIO_LOST = (-5, -6, -8)
"""Hamlib's codes for a timeout, an input or output error, and a protocol error."""


class RigctldSettings(ReceiverSettings, frozen=True, kw_only=True):
    passband_hz: Annotated[int, msgspec.Meta(ge=0, le=1_000_000)] = 0
    """Zero is the receiver's usual one for wide FM."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"((tcp|socket)://)?[^/\s]+:\d+", self.port):
            raise ValueError('give port as the place where rigctld listens, like "127.0.0.1:4532"')


class _Reply(NamedTuple):
    code: int
    values: list[str]


class Rigctld(Receiver[RigctldSettings]):
    settings_type = RigctldSettings

    def connect(self) -> Port:
        url = self.settings.port
        return Port(url if "://" in url else f"tcp://{url}", self.settings.baud)

    def tune(self, link: Port, frequency_hz: int) -> None:
        for request, name in (
            (f"F {frequency_hz}", "set_freq"),
            (f"M {MODE} {self.settings.passband_hz}", "set_mode"),
        ):
            if code := _exchange(link, request, name).code:
                raise RefusedError(
                    f"The receiver refused {frequency_hz / 1e6:.3f} MHz, wide FM "
                    f"(Hamlib error {code})."
                )

    def read_tuning(self, link: Port) -> Tuning:
        frequency = _exchange(link, "f", "get_freq").values
        mode = _exchange(link, "m", "get_mode").values
        strength_db = math.nan
        # Many receivers have no meter that can be read.
        with contextlib.suppress(IndexError, ValueError):
            strength_db = float(_exchange(link, "l STRENGTH", "get_level").values[0])
        if not (frequency and frequency[0].isdecimal() and len(frequency[0]) < 13 and mode):
            raise InstrumentError(f"{link.url} gives no frequency or mode. Is the receiver on?")
        return Tuning(int(frequency[0]), mode[0], strength_db)


def _exchange(link: Port, request: str, name: str) -> _Reply:
    """Ask in the extended form, whose reply opens with the command's name and ends with a code."""
    link.read(0)
    link.write(f"+{request}\n".encode())
    deadline = time.monotonic() + _REPLY_S
    values: list[str] | None = None
    while time.monotonic() < deadline:
        line = link.read_until(b"\n", deadline - time.monotonic()).decode("latin-1").strip()
        if f"{name}:" in line:
            values = []
        elif values is not None and line.startswith("RPRT "):
            return _reply(link, line.removeprefix("RPRT "), values)
        elif values is not None:
            values.append(line.rpartition(":")[2].strip())
    raise InstrumentError(f"{link.url} sends nonsense. Is it rigctld?")


def _reply(link: Port, code: str, values: list[str]) -> _Reply:
    if not code.removeprefix("-").isdecimal():
        raise InstrumentError(f"{link.url} sends nonsense. Is it rigctld?")
    if int(code) in _RADIO_LOST:
        raise InstrumentError(
            f"rigctld at {link.url} cannot reach its receiver (Hamlib error {code}). "
            "Check the receiver's power and cable."
        )
    return _Reply(int(code), [] if int(code) else values)
