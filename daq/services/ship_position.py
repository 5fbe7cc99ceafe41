"""Where the ship is now, for stamping log entries."""

import math
from collections.abc import Iterable

from daq.geodesy import Place
from daq.messages import Fix, Message
from daq.timebase import Countdown, Timebase

_FIX_LIFE_S = 30.0
_NOWHERE = Place(math.nan, math.nan)


class ShipPosition:
    def __init__(self, timebase: Timebase) -> None:
        self._last = _NOWHERE
        self._fresh = Countdown(timebase, _FIX_LIFE_S)

    def observe(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if isinstance(message.body, Fix):
                self._last = Place(message.body.latitude_deg, message.body.longitude_deg)
                self._fresh.restart()

    @property
    def place(self) -> Place:
        """NaN, when the last fix is stale."""
        return _NOWHERE if self._fresh.expired else self._last
