"""Shot control's `Host` on a ship: the real clocks, journal and disk."""

import time
from contextlib import suppress

from daq import durable
from daq.bus.standing import StandingOrders
from daq.messages import Record, Severity
from daq.services.node import Node
from daq.timebase import NS_PER_S

# On Linux the monotonic clock stands still while a laptop's lid is shut.
_REAL_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


class NodeHost:
    def __init__(self, node: Node, orders: StandingOrders) -> None:
        self._node, self._orders = node, orders
        self._memory = node.site.journal_directory / f"{node.name}.permit.json"

    def steady_s(self) -> float:
        return self._node.timebase.steady_ns() / NS_PER_S

    def real_s(self) -> float:
        return time.clock_gettime(_REAL_CLOCK)

    def wall_s(self) -> float:
        return self._node.timebase.now_ns() / NS_PER_S

    def record(self, *bodies: Record) -> None:
        self._node.record(*bodies)

    def raise_alarm(self, key: str, severity: Severity, text: str) -> None:
        self._node.raise_alarm(key, severity, text)

    def clear_alarm(self, key: str) -> None:
        self._node.clear_alarm(key)

    def command_is_waiting(self) -> bool:
        return self._node.wait_for_request(0) or bool(self._orders.waiting())

    def note_armed(self, armed: bool) -> None:
        file = self._node.site.armed_file(self._node.name)
        with suppress(OSError):
            (file.touch if armed else file.unlink)()

    def supervisor_pid(self) -> int | None:
        site = self._node.site
        return site.pid_of(site.local_name("supervisor"))

    def remember(self, memory: bytes) -> None:
        self._memory.parent.mkdir(parents=True, exist_ok=True)
        durable.write_whole(self._memory, memory)

    def recall(self) -> bytes | None:
        try:
            return self._memory.read_bytes()
        except FileNotFoundError:
            return None
        except OSError:
            return b""
