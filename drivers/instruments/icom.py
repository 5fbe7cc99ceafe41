"""Icom IC-R8600 and IC-R8500 receivers, over CI-V."""

import math
import time
from typing import Annotated, Literal

import msgspec
import numpy as np

from daq.errors import RefusedError
from daq.messages import Tuning
from drivers.driver import Baud
from drivers.port import InstrumentError, Port
from drivers.receiver import Receiver, ReceiverSettings

_PREAMBLE, _END = b"\xfe\xfe", b"\xfd"
_CONTROLLER = 0xE0
_OK, _REFUSED = b"\xfb", b"\xfa"
_READ_FREQUENCY, _READ_MODE, _SET_FREQUENCY = b"\x03", b"\x04", b"\x05"
_SET_WIDE_FM, _READ_METER = b"\x06\x06", b"\x15\x02"
_MODES = {0: "LSB", 1: "USB", 2: "AM", 3: "CW", 5: "FM", 6: "WFM"}
_ADDRESSES = {"IC-R8600": 0x96, "IC-R8500": 0x4A}
_METER_SCALES = {
    "IC-R8600": ([0, 255], [-60, 60]),
    "IC-R8500": ([0, 62, 134, 192, 238], [-54, -30, 0, 30, 60]),
}
_REPLY_S = 0.7
_ATTEMPTS = 2


class IcomSettings(ReceiverSettings, frozen=True, kw_only=True):
    baud: Baud = 19200
    model: Literal["IC-R8600", "IC-R8500"] = "IC-R8600"
    address: Annotated[int, msgspec.Meta(ge=1, le=0xDF)] | None = None
    """On the CI-V bus, if it is not the model's own."""


class Icom(Receiver[IcomSettings]):
    settings_type = IcomSettings

    def tune(self, link: Port, frequency_hz: int) -> None:
        digits = bytes.fromhex(f"{frequency_hz:010d}")[::-1]
        for body in (_SET_FREQUENCY + digits, _SET_WIDE_FM):
            if self._exchange(link, body, _OK) is None:
                raise RefusedError(f"The receiver refused {frequency_hz / 1e6:.3f} MHz, wide FM.")

    def read_tuning(self, link: Port) -> Tuning:
        frequency, mode, meter = (
            self._exchange(link, body, body) or b""
            for body in (_READ_FREQUENCY, _READ_MODE, _READ_METER)
        )
        if not (frequency.hex().isdecimal() and mode):
            raise InstrumentError(f"{link.url} gives no frequency or mode. Is it switched on?")
        strength_db = math.nan
        if meter.hex().isdecimal():
            strength_db = float(np.interp(int(meter.hex()), *_METER_SCALES[self.settings.model]))
        return Tuning(int(frequency[::-1].hex()), _MODES.get(mode[0], "other"), strength_db)

    def _exchange(self, link: Port, body: bytes, expected: bytes) -> bytes | None:
        """What follows `expected` in the reply, or None for a refusal.

        Frames collide on the one-wire bus, and every command here is safe to repeat.
        """
        address = self.settings.address or _ADDRESSES[self.settings.model]
        ours = bytes([_CONTROLLER, address])
        for _ in range(_ATTEMPTS):
            link.read(0)
            link.write(_PREAMBLE + ours[::-1] + body + _END)
            deadline = time.monotonic() + _REPLY_S
            while (left_s := deadline - time.monotonic()) > 0:
                try:
                    frame = link.read_until(_END, left_s).rpartition(_PREAMBLE)[2]
                except InstrumentError:
                    break
                # Our own echo, and broadcasts, are not addressed to us.
                if frame == ours + _REFUSED:
                    return None
                if frame.startswith(ours + expected):
                    return frame.removeprefix(ours + expected)
        raise InstrumentError(
            f"{link.url} does not answer. Check the baud rate, and that the receiver's CI-V "
            f"address is {address:02X} hex."
        )
