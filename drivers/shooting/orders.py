"""Checks an order to fire, and turns it into a pattern."""

import math
import random
from functools import partial

from daq.bus.requests import FireByDistance, FireByPlan, FireEvery, RampUp
from daq.errors import RefusedError
from daq.geodesy import Place
from drivers.shooting.navigation import Navigation
from drivers.shooting.patterns import ByDistance, ByPlan, ByTime, Dither, Pattern, PatternEndedError
from drivers.shooting.permit import duration
from drivers.shooting.plans import plan_problem
from drivers.shooting.ramp import Ramp
from drivers.shooting.source import SourceSettings

Order = FireEvery | FireByDistance | FireByPlan | RampUp

_USUAL_RAMP_UP_S = 1200.0
_LONGEST_DITHER_S = 30.0
_SHORTEST_SPACING_M = 1.0


class Orders:
    def __init__(
        self, settings: SourceSettings, navigation: Navigation, chance: random.Random
    ) -> None:
        self._settings, self._navigation, self._chance = settings, navigation, chance

    def pattern(self, order: Order, now_s: float, last_trigger_s: float) -> tuple[Pattern, str]:
        """With its description. Raises `RefusedError` if the order cannot be carried out."""
        if isinstance(order, RampUp):
            return self._ramp(order, now_s, last_trigger_s)
        pattern: Pattern
        match order:
            case FireEvery(_, interval_s, dither_s):
                pattern = self._by_time(interval_s, dither_s, now_s, last_trigger_s)
                text = f"every {interval_s:g} s"
            case FireByDistance():
                pattern, text = self._by_distance(order, now_s), f"every {order.spacing_m:g} m"
            case FireByPlan():
                pattern, text = self._by_plan(order, now_s)
        return pattern, f"{text}, dithered by {order.dither_s:g} s" if order.dither_s else text

    def _by_time(
        self, interval_s: float, dither_s: float, now_s: float, last_trigger_s: float
    ) -> ByTime:
        dither, minimum_s = self._dither(dither_s), self._settings.minimum_interval_s
        if not minimum_s <= interval_s < math.inf:
            raise RefusedError(f"The source needs {minimum_s:g} s between shots.")
        if dither_s > (most_s := min(interval_s - minimum_s, interval_s / 2)):
            raise RefusedError(f"That interval leaves room for {most_s:g} s of dither at most.")
        return ByTime(interval_s, dither, max(now_s, last_trigger_s + interval_s))

    def _by_distance(self, order: FireByDistance, now_s: float) -> ByDistance:
        if not _SHORTEST_SPACING_M <= order.spacing_m < math.inf:
            raise RefusedError(f"Give a spacing of {_SHORTEST_SPACING_M:g} m or more.")
        self._require_fix(now_s)
        pattern = ByDistance(order.spacing_m, self._navigation, self._dither(order.dither_s), now_s)
        pattern.advance(now_s)
        return pattern

    def _by_plan(self, order: FireByPlan, now_s: float) -> tuple[ByPlan, str]:
        if problem := plan_problem(order.shots, self._settings.output_count()):
            raise RefusedError(f"Plan {order.name}: {problem}.")
        self._require_fix(now_s)
        origin = self._navigation.place(now_s)
        if order.latitude_deg is not None and order.longitude_deg is not None:
            origin = Place(order.latitude_deg, order.longitude_deg)
        if not (abs(origin.latitude_deg) <= 90 and abs(origin.longitude_deg) <= 360):
            raise RefusedError("The plan's origin is not a position. Give decimal degrees.")
        where = f"{origin.latitude_deg:.5f}, {origin.longitude_deg:.5f}"
        pattern = ByPlan(order.shots, self._navigation, origin, self._dither(order.dither_s))
        try:
            pattern.advance(now_s)
        except PatternEndedError:
            range_m = self._navigation.range_from(origin, now_s)[0]
            raise RefusedError(
                f"The ship is {range_m:.0f} m from {where}, past every shot of the plan."
            ) from None
        return pattern, f"plan {order.name}, from {where}"

    def _ramp(self, order: RampUp, now_s: float, last_trigger_s: float) -> tuple[Ramp, str]:
        rules, stages = self._settings.permit.rules(), self._settings.stages()
        if not stages:
            raise RefusedError("A ramp-up takes two outputs or more.")
        duration_s = order.duration_s
        if duration_s is None:
            duration_s = rules.ramp_up_s or _USUAL_RAMP_UP_S
        if not rules.ramp_up_s <= duration_s < math.inf:
            raise RefusedError(f"The ramp-up must last {duration(rules.ramp_up_s)} or more.")
        timing = self._by_time(order.interval_s, 0.0, now_s, last_trigger_s)
        if order.interval_s > (longest_s := min(duration_s / len(stages), rules.longest_pause_s)):
            raise RefusedError(f"That ramp-up needs a shot every {longest_s:g} s or sooner.")
        text = f"every {order.interval_s:g} s, ramping up for {duration(duration_s)}"
        return Ramp(timing, stages, duration_s), text

    def _dither(self, dither_s: float) -> Dither:
        if not 0 <= dither_s <= _LONGEST_DITHER_S:
            raise RefusedError(f"Give a dither from 0 to {_LONGEST_DITHER_S:g} s.")
        return partial(self._chance.uniform, 0.0, dither_s)

    def _require_fix(self, now_s: float) -> None:
        if not self._navigation.has_fix(now_s):
            raise RefusedError("The ship's position is not known. Check the GPS, or fire by time.")
