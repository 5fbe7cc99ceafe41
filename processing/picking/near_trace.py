"""The shapes of reflectors along the line, from the near-trace section."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from daq.arrays import Floats
from processing.model.picks import Picks, shared_errors
from processing.picking.spread import Curve, Spread
from processing.picking.timing import time_event
from processing.picking.tracking import follow
from processing.signal.section import local_peaks
from processing.thresholds import PICKED, STEEPEST_DIP_S_M

_MOST_REFLECTORS = 10
_PICKS = 48


@dataclass(frozen=True, eq=False)
class Structure:
    """The sea floor's normal-incidence times, and how far below it some reflectors run."""

    floor: Picks
    start_s: Floats
    """Per reflector, in order and from zero: its time below the sea floor at the receiver."""
    below_s: Floats
    """Reflectors × the sea floor's picks."""
    pulse_s: float

    def thickness_s(self, start_s: float, x_m: Floats) -> Floats:
        """The time below the sea floor, along the line, of a bed between those reflectors."""
        order = np.argsort(self.floor.source_m)
        return np.asarray(np.interp(x_m, self.floor.source_m[order], self._bed_s(start_s)[order]))

    def picks(self, start_s: float) -> Picks | None:
        """That bed's normal-incidence times; None where the section shows nothing near it."""
        floor, bed_s = self.floor, self._bed_s(start_s)
        apart_s = float(np.abs(self.start_s - start_s).min())
        if start_s > self.start_s[-1] + 3 * self.pulse_s:
            return None
        sigma_s = np.hypot(0.04 * self.pulse_s, 0.02 * apart_s)
        shared_s2 = shared_errors(floor.source_m, sigma_s, 1500.0)
        own_s = np.hypot(floor.sigma_s, 0.04 * self.pulse_s + 0.02 * np.ptp(bed_s))
        return replace(floor, time_s=floor.time_s + bed_s, sigma_s=own_s, shared_s2=shared_s2)

    def _bed_s(self, start_s: float) -> Floats:
        place = np.interp(start_s, self.start_s, np.arange(len(self.start_s)))
        shares = np.maximum(1 - np.abs(place - np.arange(len(self.start_s))), 0.0)
        return np.asarray(shares @ self.below_s + max(start_s - self.start_s[-1], 0.0))


def follow_floor(near: Spread, expected_s: Floats, sounded: bool) -> Curve | None:
    """The sea floor on the near-trace section; None if nothing reflects near its expected time."""
    section, distance_m = near.section, np.abs(near.source_m)
    curve = Curve(np.arange(len(near)), expected_s, np.zeros(len(near)))
    lags = section.lags(0.15 + 0.01 * expected_s.min(), 0.15 + 0.01 * expected_s.min())
    envelope = np.median(np.abs(near.along(_nearest(near, curve), lags)), axis=0)
    peaks = local_peaks(envelope)
    peaks = peaks[envelope[peaks] > max(0.6 * envelope.max(), PICKED)]
    if not len(peaks):
        return None
    curve = curve.later(lags[peaks[0]] * section.interval_s)
    limit_s = _limit_s(near, section.pulse_s + (0.05 if sounded else 1.5e-4 * distance_m.max()))
    return follow(near, curve, limit_s, STEEPEST_DIP_S_M)


def floor_picks(near: Spread, floor: Curve) -> Picks:
    """Their common error is large, since the near hydrophone has a delay and offset of its own."""
    return replace(time_event(near, floor, _PICKS).picks, datum_sigma_s=0.1)


def read_structure(near: Spread, floor: Curve, penetration_s: float) -> Structure | None:
    """Track the reflectors under the receiver, the strongest first, each between those before."""
    section, picks = near.section, floor_picks(near, floor)
    if len(picks) < _PICKS / 4 and len(picks) < len(near) / 2:
        return None
    structure = Structure(picks, np.zeros(1), np.zeros((1, len(picks))), section.pulse_s)
    lags = section.lags(0.0, penetration_s)
    envelope = np.median(np.abs(near.along(_nearest(near, floor), lags)), axis=0)
    peaks = local_peaks(envelope)
    peaks = peaks[envelope[peaks] > PICKED]
    for start_s in lags[peaks[np.argsort(-envelope[peaks])]] * section.interval_s:
        room_s = float(np.abs(structure.start_s - start_s).min())
        if room_s < max(4 * section.pulse_s, 0.12) or len(structure.start_s) > _MOST_REFLECTORS:
            continue
        curve = floor.later(structure.thickness_s(start_s, near.source_m))
        curve = follow(near, curve, _limit_s(near, min(0.5 * room_s, 0.5)), STEEPEST_DIP_S_M)
        bed = time_event(near, curve, _PICKS).picks
        if len(bed) < 0.7 * len(picks):
            continue
        below_s = np.interp(picks.trace, bed.trace, bed.time_s) - picks.time_s
        below_s += start_s - below_s[np.argmin(np.abs(picks.source_m))]
        place = int(np.searchsorted(structure.start_s, start_s))
        structure = replace(
            structure,
            start_s=np.insert(structure.start_s, place, start_s),
            below_s=np.insert(structure.below_s, place, ndimage.median_filter(below_s, 3), axis=0),
        )
    return structure


def _nearest(near: Spread, curve: Curve) -> Curve:
    """The few rows over the receiver, across which no dip smears a reflection."""
    distance_m = np.abs(near.source_m)
    count = max(int(np.sum(distance_m < distance_m.min() + 100)), 5)
    return curve.select(np.sort(np.argsort(distance_m)[:count]))


def _limit_s(near: Spread, most_s: float) -> Floats:
    away_m = np.abs(np.abs(near.source_m) - np.abs(near.source_m).min() - 60)
    return np.asarray(np.minimum(0.3 * near.section.period_s + STEEPEST_DIP_S_M * away_m, most_s))
