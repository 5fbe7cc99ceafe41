"""Comparing quick-look's velocities with the truth, over the same vertical time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from daq.arrays import Bools, Floats

WINDOW_S = 0.15
"""The one-way time over which a profile is averaged."""


@dataclass(frozen=True)
class Score:
    """One station's result. Errors and sigmas are fractions of the true value."""

    errors: Floats
    """Of velocity, for each layer or each window of the profile."""
    sigmas: Floats
    reach: float
    """The share of the target's vertical time that the model covers."""
    water_error: float
    """Of the water depth. NaN if none was given."""
    grade: str | None

    @property
    def confidently_wrong(self) -> Bools:
        """Which errors are over 2% and over 4 sigma."""
        return np.abs(self.errors) > np.maximum(0.02, 4 * self.sigmas)


@dataclass(frozen=True)
class Summary:
    """The figures of many stations. Those of velocity are NaN if no station gave a velocity."""

    confidently_wrong: int
    median_error: float
    worst_error: float
    within_2_sigma: float
    median_sigma: float
    least_reach: float
    worst_water_error: float
    """NaN if any station gave no water depth."""


def score(model: dict[str, Any], truth: dict[str, Any]) -> Score:
    """Compare a result with the true mean velocities under the receiver.

    Parameters
    ----------
    model
        Quick-look's JSON. Its `profile` is used if it has one, and otherwise its `layers`.
    truth
        The station's truth file.

    Returns
    -------
    The errors, from the sea floor down.
    """
    true_m_s = np.pad(np.array(truth["velocity_m_s"], float), (0, 4000), "edge")
    true_m = np.arange(true_m_s.size + 1) * truth["step_m"]
    true_s = np.r_[0, np.cumsum(truth["step_m"] / true_m_s)]
    if len(model.get("profile") or ()) > 1:
        bounds_s, velocity, sigma = _profile_windows(model["profile"])
    else:
        bounds_s, velocity, sigma = _layer_intervals(model["layers"])
    expected = np.diff(np.interp(bounds_s, true_s, true_m)) / np.diff(bounds_s)
    return Score(
        velocity / expected - 1,
        sigma / expected,
        float(min(bounds_s[-1] / np.interp(truth["target_m"], true_m, true_s), 1)),
        model["water"]["depth_m"] / truth["water_depth_m"] - 1 if model["water"] else np.nan,
        (model.get("quality") or {}).get("grade"),
    )


def summarise(scores: Sequence[Score]) -> Summary:
    """Pool the scores of one or more stations."""
    errors = np.abs(np.concatenate([each.errors for each in scores]))
    sigmas = np.concatenate([each.sigmas for each in scores])
    within = errors <= 2 * sigmas
    if not errors.size:
        errors = sigmas = within = np.array([np.nan])
    return Summary(
        confidently_wrong=sum(int(each.confidently_wrong.sum()) for each in scores),
        median_error=float(np.median(errors)),
        worst_error=float(errors.max()),
        within_2_sigma=float(within.mean()),
        median_sigma=float(np.median(sigmas)),
        least_reach=min(each.reach for each in scores),
        worst_water_error=float(np.abs([each.water_error for each in scores]).max()),
    )


def _profile_windows(profile: list[dict[str, float]]) -> tuple[Floats, Floats, Floats]:
    """One-way times of the windows' bounds, and the mean velocity and sigma in each window."""
    depth_m, velocity, sigma = _columns(profile, "depth_m")
    fine_m = np.linspace(depth_m[0], depth_m[-1], 4000)
    fine_m_s = np.interp((fine_m[1:] + fine_m[:-1]) / 2, depth_m, velocity)
    fine_s = np.r_[0, np.cumsum(np.diff(fine_m) / fine_m_s)]
    bounds_s = np.linspace(0, fine_s[-1], max(round(fine_s[-1] / WINDOW_S), 1) + 1)
    bounds_m = np.interp(bounds_s, fine_s, fine_m)
    sigmas = [np.interp(np.linspace(*pair), depth_m, sigma).mean() for pair in pairwise(bounds_m)]
    return bounds_s, np.diff(bounds_m) / np.diff(bounds_s), np.array(sigmas)


def _layer_intervals(layers: list[dict[str, float]]) -> tuple[Floats, Floats, Floats]:
    thickness_m, velocity, sigma = _columns(layers, "thickness_m")
    return np.r_[0, np.cumsum(thickness_m / velocity)], velocity, sigma


def _columns(rows: list[dict[str, float]], first: str) -> list[Floats]:
    keys = (first, "velocity_m_s", "velocity_sigma_m_s")
    return [np.array([row[key] for row in rows], float) for key in keys]
