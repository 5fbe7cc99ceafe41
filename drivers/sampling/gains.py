"""An ADC's channels as they now stand, after the operator's changes of gain."""

from collections.abc import Sequence

import msgspec
from msgspec.structs import replace

from daq.bus.requests import Request, SetGain
from daq.channels import MOST_GAIN_DB, Channel
from daq.errors import RefusedError
from daq.settings import suggestion

_MOST_RANGE_V = 1000.0


class Gains:
    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = tuple(channels)

    def change(self, request: Request, ranges_v: Sequence[float] = ()) -> bool:
        """Apply a `SetGain`, and say whether a range changed. `ranges_v` are the only choices."""
        if not isinstance(request, SetGain):
            raise RefusedError("An ADC takes only changes of gain.")
        old = self._analogue(request.channel)
        range_v = old.range_v if request.range_v is None else request.range_v
        gain_db = old.gain_db if request.gain_db is None else request.gain_db
        if ranges_v and range_v not in ranges_v:
            raise RefusedError(f"This ADC's ranges are {listed(ranges_v)} V.")
        if not 0 < range_v <= _MOST_RANGE_V:
            raise RefusedError(f"Give a range above 0 and up to {_MOST_RANGE_V:g} V.")
        if not abs(gain_db) <= MOST_GAIN_DB:
            raise RefusedError(f"Give a gain between -{MOST_GAIN_DB} and {MOST_GAIN_DB} dB.")
        if old.role == "time_break" and abs(old.threshold_v) >= range_v:
            raise RefusedError(f"{old.name} could never reach its threshold on that range.")
        new = replace(old, range_v=range_v, gain_db=gain_db)
        self.channels = tuple(new if channel is old else channel for channel in self.channels)
        return range_v != old.range_v

    def memory(self) -> bytes:
        return msgspec.json.encode(self.channels)

    def recall(self, memory: bytes) -> None:
        self.channels = msgspec.json.decode(memory, type=tuple[Channel, ...])

    def _analogue(self, name: str) -> Channel:
        analogue = {channel.name: channel for channel in self.channels if not channel.digital}
        if name not in analogue:
            raise RefusedError(
                f"No analogue channel is named {name!r}. {suggestion(name, analogue)}"
            )
        return analogue[name]


def listed(ranges_v: Sequence[float]) -> str:
    return ", ".join(f"{volts:g}" for volts in ranges_v)
