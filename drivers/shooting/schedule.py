"""The source's state, and when its next shot is due. Times are on the steady clock."""

import math

from daq.errors import RefusedError
from daq.messages import SourceState


class Schedule:
    def __init__(self, minimum_interval_s: float, now_s: float) -> None:
        self.state: SourceState = "SAFE"
        self.reason = "started"
        self._minimum_interval_s = minimum_interval_s
        # An earlier process may have fired just before it died.
        self._recharged_s = now_s + minimum_interval_s
        self._interval_s: float | None = None
        self._wanted_s = math.inf

    @property
    def due_s(self) -> float:
        """Infinite when no shot is wanted."""
        return max(self._wanted_s, self._recharged_s)

    def arm(self) -> None:
        if self.state != "SAFE":
            raise RefusedError(f"The source is already {self.state}.")
        self._enter("ARMED", "armed by the operator")

    def fire_every(self, interval_s: float, now_s: float) -> None:
        self._require_armed()
        if not self._minimum_interval_s <= interval_s < math.inf:
            raise RefusedError(f"The source needs {self._minimum_interval_s:g} s between shots.")
        self._enter("FIRING", f"every {interval_s:g} s")
        self._interval_s, self._wanted_s = interval_s, now_s

    def fire_once(self, now_s: float) -> None:
        self._require_armed()
        if self._wanted_s < math.inf:
            raise RefusedError("The source is already firing.")
        if now_s < self._recharged_s:
            raise RefusedError(f"The source needs {self._recharged_s - now_s:.1f} s to recharge.")
        self._wanted_s = now_s

    def hold(self) -> None:
        if self.state != "SAFE":
            self._enter("HOLD", "held by the operator")

    def make_safe(self, reason: str) -> None:
        self._enter("SAFE", reason)

    def triggered(self, now_s: float) -> None:
        """`now_s` is after the trigger left. Shots that are overdue are skipped, not made up."""
        self._recharged_s = now_s + self._minimum_interval_s
        if self._interval_s is None:
            self._wanted_s = math.inf
        elif now_s - self._wanted_s < self._interval_s / 4:
            self._wanted_s += self._interval_s
        else:
            self._wanted_s = now_s + self._interval_s

    def _enter(self, state: SourceState, reason: str) -> None:
        self.state, self.reason = state, reason
        self._interval_s, self._wanted_s = None, math.inf

    def _require_armed(self) -> None:
        if self.state == "SAFE":
            raise RefusedError("The source is SAFE. Arm it first.")
