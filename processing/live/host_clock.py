"""Comparing two host times when the computer's clock may have been set between them."""

from daq.messages import Message

_SAME_SETTING_NS = 20_000_000


class HostClock:
    """A *setting* is how far host time is ahead of steady time. Setting the clock changes it.

    So does a reboot, and each computer has its own, but then the steady times cannot be compared.
    Two settings are known to share a steady clock only once some process has lived through both.
    """

    def __init__(self) -> None:
        self._last: dict[tuple[str, int], int] = {}
        self._steady_clock_of: dict[int, int] = {}

    def observe(self, message: Message) -> int:
        """The setting under which a message was stamped."""
        setting_ns, process = message.host_ns - message.steady_ns, (message.stream, message.run)
        last_ns = self._last.get(process)
        if last_ns is not None and abs(setting_ns - last_ns) < _SAME_SETTING_NS:
            return last_ns
        clocks = self._steady_clock_of
        known = (each for each in clocks if abs(each - setting_ns) < _SAME_SETTING_NS)
        self._last[process] = setting_ns = next(known, setting_ns)
        own = clocks.setdefault(setting_ns, setting_ns)
        if last_ns is not None:
            clocks.update({each: clocks[last_ns] for each in clocks if clocks[each] == own})
        return setting_ns

    def step_ns(self, before: int, after: int | None) -> int:
        """How far the clock was set ahead from one setting to another; 0 if that is not known."""
        clocks = self._steady_clock_of
        return after - before if after is not None and clocks[after] == clocks[before] else 0
