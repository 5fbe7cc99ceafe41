"""When the bell rings."""

import math

from daq.services.alarm_board import Latched
from tui.console.frame.status import silent_services
from tui.console.state.ship import ShipState

_REPEAT_S = 10.0


class Bell:
    """Once for each new alarm or loss of contact, and again while a critical alarm waits."""

    def __init__(self, state: ShipState) -> None:
        self._state = state
        self._rung_for: set[object] = set()
        self._rung_s = -math.inf

    def due(self) -> bool:
        state = self._state
        if state.review or state.host_ns is None:
            return False
        waiting: list[Latched] = [
            alarm for alarm in state.history.alarms.latched.values() if not alarm.acknowledged
        ]
        causes: set[object] = {(alarm.stream, alarm.key, alarm.severity) for alarm in waiting}
        causes.update(silent_services(state) if state.connected else ["no contact"])
        new, self._rung_for = causes - self._rung_for, causes
        critical = any(alarm.severity == "critical" for alarm in waiting)
        if new or (critical and state.open_s >= self._rung_s + _REPEAT_S):
            self._rung_s = state.open_s
            return True
        return False
