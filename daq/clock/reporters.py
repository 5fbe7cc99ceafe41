"""The instruments that state the time in messages: GPS receivers and serial clocks."""

from math import hypot, inf, isfinite
from typing import NamedTuple

from daq.clock.arrivals import ReportArrivals
from daq.messages import Message
from daq.timebase import NS_PER_S

_FRESH_NS = 30 * NS_PER_S
_SAME_COMPUTER_NS = NS_PER_S // 20
_BETWEEN_COMPUTERS_S = 0.05
"""How well two computers of a ship's network are assumed to agree."""


class Report(NamedTuple):
    """The time by one reporter, at a moment on a sampled stream's steady clock."""

    stream: str
    steady_ns: int
    utc_ns: int
    jitter_s: float
    sigma_s: float
    """Infinite for a position fix, which can name a pulse but cannot stand alone."""


class Reporters:
    def __init__(self) -> None:
        self._arrivals: dict[tuple[str, bool], ReportArrivals] = {}
        self._boot_ns: dict[str, int] = {}
        self._neighbours: set[tuple[str, str]] = set()

    def add(self, message: Message, utc_ns: int, sigma_s: float = inf) -> None:
        key = (message.stream, isfinite(sigma_s))
        self._arrivals.setdefault(key, ReportArrivals()).add(utc_ns, message.steady_ns, sigma_s)
        self._boot_ns[message.stream] = message.host_ns - message.steady_ns

    def reports_for(self, samples: Message) -> list[Report]:
        """What each reporter that is still talking says, on the clock of these samples."""
        reports = []
        for (stream, _), arrivals in self._arrivals.items():
            shift_ns = self._shift_ns(stream, samples)
            steady_ns = arrivals.latest_steady_ns + shift_ns
            if abs(samples.steady_ns - steady_ns) < _FRESH_NS and (lag := arrivals.lag()):
                utc_ns = arrivals.latest_steady_ns - lag[0]
                sigma_s = hypot(arrivals.sigma_s, _BETWEEN_COMPUTERS_S if shift_ns else 0.0)
                reports.append(Report(stream, steady_ns, utc_ns, lag[1], sigma_s))
        return reports

    def _shift_ns(self, stream: str, samples: Message) -> int:
        """From a reporter's steady clock to a sampled stream's.

        Streams whose steady clocks once had the same origin share a computer, whatever its
        host clock does later. Others can be related only through their host clocks.
        """
        shift_ns = self._boot_ns[stream] - (samples.host_ns - samples.steady_ns)
        if abs(shift_ns) < _SAME_COMPUTER_NS:
            self._neighbours.add((stream, samples.stream))
        return 0 if (stream, samples.stream) in self._neighbours else shift_ns
