"""Ramp-up: firing by time with more and more outputs."""

from collections.abc import Sequence

from drivers.shooting.patterns import ByTime, Pattern, PatternEndedError


class Ramp(Pattern):
    """A stage's time counts from its first recorded shot: a silent stage warns no animal."""

    def __init__(self, timing: ByTime, stages: Sequence[int], duration_s: float) -> None:
        self.timing = timing
        self.stages = stages
        self.stage = 0
        """Its index; one past the last when the ramp-up is complete."""
        self.due_s, self.outputs = timing.due_s, stages[0]
        self._stage_s = duration_s / len(stages)
        self._stage_was_triggered = False
        self._stage_ends_s: float | None = None

    @property
    def complete(self) -> bool:
        return self.stage == len(self.stages)

    def left_s(self, now_s: float) -> float:
        ends_s = self._stage_ends_s
        this_s = self._stage_s if ends_s is None else max(ends_s - now_s, 0.0)
        return this_s + (len(self.stages) - self.stage - 1) * self._stage_s

    def advance(self, now_s: float) -> None:
        if now_s - self.due_s > max(self._stage_s, 10 * self.timing.interval_s):
            raise PatternEndedError("the ramp-up was interrupted")
        if self._stage_ends_s is not None and now_s >= self._stage_ends_s:
            self.stage += 1
            self._stage_was_triggered, self._stage_ends_s = False, None
            self.outputs = None if self.complete else self.stages[self.stage]

    def triggered(self, now_s: float) -> None:
        self.timing.triggered(now_s)
        self.due_s = self.timing.due_s
        self._stage_was_triggered = True

    def heard_shot(self, now_s: float) -> None:
        if self._stage_was_triggered and self._stage_ends_s is None:
            self._stage_ends_s = now_s + self._stage_s
