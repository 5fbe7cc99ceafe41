"""The WWVB amplitude code, as the logic level of a receiver module."""

import calendar
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from daq.arrays import Bools, Floats
from daq.timebase import NS_PER_S, to_datetime
from simulator.sampling import Block, nanoseconds

_MINUTE_NS = 60 * NS_PER_S
_REDUCED_S = {"0": 0.2, "1": 0.5, "M": 0.8}
_CHATTER_NS = 30_000_000


def frame(minute: datetime, dut1_s: float = 0.0, *, leap_second: bool = False) -> str:
    """The symbols (0, 1, M) of the UTC minute that begins at `minute`.

    `leap_second` announces one at the end of the month, whose last minute then has 61 symbols.
    """
    today, day = minute.date(), minute.timetuple().tm_yday
    tomorrow = today + timedelta(days=1)
    tenths = round(dut1_s * 10)
    groups = (
        f"M{minute.minute // 10:03b}0{minute.minute % 10:04b}",
        f"00{minute.hour // 10:02b}0{minute.hour % 10:04b}",
        f"00{day // 100:02b}0{day // 10 % 10:04b}",
        f"{day % 10:04b}00{'010' if tenths < 0 else '101'}",
        f"{abs(tenths):04b}0{minute.year // 10 % 10:04b}",
        f"{minute.year % 10:04b}0{calendar.isleap(minute.year):d}{leap_second:d}"
        f"{_daylight_time(tomorrow):d}{_daylight_time(today):d}",
    )
    last = leap_second and tomorrow.day == 1 and (minute.hour, minute.minute) == (23, 59)
    return "M".join(groups) + ("MM" if last else "M")


def _daylight_time(day: date) -> bool:
    """Whether US daylight time is in force at 00:00 UTC, by the rule in use since 2007."""
    march_8, november_1 = date(day.year, 3, 8), date(day.year, 11, 1)
    start, end = (first + timedelta(days=6 - first.weekday()) for first in (march_8, november_1))
    return start < day <= end


@lru_cache(maxsize=4)
def _reduced_s(minute: int) -> Floats:
    return np.array([_REDUCED_S[symbol] for symbol in frame(to_datetime(minute * _MINUTE_NS))])


class WwvbReceiver:
    """High at full carrier: it falls `delay_s` after each second. With no signal it chatters."""

    def __init__(self, delay_s: float, seed: int = 0) -> None:
        self._delay_ns = nanoseconds(delay_s)
        self._outages_ns: list[tuple[int, int]] = []
        self._chatter = np.random.default_rng([seed, 2]).random(10007) < 0.5

    def lose_signal(self, start_ns: int, end_ns: int) -> None:
        self._outages_ns.append((start_ns, end_ns))

    def level(self, block: Block) -> Bools:
        minute = (block.start_ns - self._delay_ns) // _MINUTE_NS
        # The nanosecond keeps a sample that falls exactly on an edge from rounding to before it.
        time_s = block.seconds_after(minute * _MINUTE_NS + self._delay_ns - 1)
        second = time_s.astype(int)
        reduced_s = np.concatenate([_reduced_s(minute + n) for n in range(second[-1] // 60 + 1)])
        level: Bools = time_s - second >= reduced_s[second]
        for start_ns, end_ns in self._outages_ns:
            lost = block.between(start_ns, end_ns)
            cell = (block.seconds_after(start_ns)[lost] * NS_PER_S / _CHATTER_NS).astype(int)
            level[lost] = self._chatter[cell % len(self._chatter)]
        return level
