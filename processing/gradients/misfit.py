"""Non-linear least squares on travel times, for each layer's top velocity, gradient and time.

A layer of top velocity b and gradient g that is crossed vertically in a time T₀ has the thickness
h = b (exp(g T₀) − 1) / g. Parameters are arrays of layers × (b, g, T₀).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.special import exprel

from daq.arrays import Bools, Floats
from processing.gradients.times import BranchPicks, entry_m_s, fastest_m_s, turning_slowness
from processing.layers import Layers
from processing.rays import reflected_rays, trace_rays

TOP, GRADIENT, TIME = range(3)
LOWEST, HIGHEST = np.array([500.0, 0.0, 1e-4]), np.array([9000.0, 10.0, 10.0])
_SCALE = np.array([100.0, 1.0, 0.01])
_HALF_SPACE = 2.0
"""The rise of velocity, as a factor, over which a turning branch is followed."""


def layers_of(parameters: Floats) -> Layers:
    top, gradient, time_s = parameters.T
    growth = gradient * time_s
    return Layers(top * time_s * exprel(growth), top, top * np.exp(growth))


@dataclass(frozen=True, eq=False)
class Misfit:
    """Picks whose `layer` counts from 0 at the first row of parameters, under a known cover."""

    cover: Layers
    picks: BranchPicks

    def minimise(
        self, start: Floats, free: Bools, tolerance: float = 1e-5
    ) -> tuple[Floats, Floats]:
        """The best parameters, moving only the free ones; and the residuals, in seconds."""

        def whole(values: Floats) -> Floats:
            parameters = start.copy()
            parameters[free] = values
            return parameters

        def overshoot_s(values: Floats) -> Any:
            return -self.residual_s(whole(values))

        def jacobian(values: Floats) -> Any:
            return self.derivatives(whole(values), free)

        lowest, highest, scale = (
            np.broadcast_to(a, free.shape)[free] for a in (LOWEST, HIGHEST, _SCALE)
        )
        best = least_squares(
            overshoot_s,
            np.clip(start[free], lowest, highest),
            jacobian,
            (lowest, highest),
            x_scale=scale,
            ftol=tolerance,
            xtol=1e-9,
            gtol=1e-14,
            max_nfev=60,
        )
        return whole(best.x), -best.fun

    def residual_s(self, parameters: Floats) -> Floats:
        residual_s = self.picks.time_s.copy()
        for layer, turning, rows in self._branches():
            stack = self._stack(parameters, layer, turning)
            residual_s[rows] -= self._times_s(stack, self._slowness(stack, turning, rows), rows)
        return residual_s

    def derivatives(self, parameters: Floats, free: Bools) -> Floats:
        """Picks × free parameters. By Fermat's principle the rays need not be aimed again."""
        matrix = np.zeros((len(self.picks), *free.shape))
        for layer, turning, rows in self._branches():
            stack = self._stack(parameters, layer, turning)
            limit = entry_m_s if turning else fastest_m_s
            # Sines are held, not slownesses, so that a grazing ray still grazes.
            sine = self._slowness(stack, turning, rows) * limit(stack)
            before_s = self._times_s(stack, sine / limit(stack), rows)
            for row, column in np.argwhere(free[: layer + 1]):
                moved, step = parameters.copy(), 1e-6 * _SCALE[column]
                moved[row, column] += step
                other = self._stack(moved, layer, turning)
                after_s = self._times_s(other, sine / limit(other), rows)
                matrix[rows, row, column] = (after_s - before_s) / step
        return matrix[:, free]

    def slowness_s_m(self, parameters: Floats) -> Floats:
        slowness = np.empty(len(self.picks))
        for layer, turning, rows in self._branches():
            slowness[rows] = self._slowness(self._stack(parameters, layer, turning), turning, rows)
        return slowness

    def folds(self, parameters: Floats, layer: int) -> bool:
        """Whether a layer's refractions lie on both sides of a caustic, or close beside one."""
        rows = (self.picks.layer == layer) & self.picks.turning
        if not rows.any():
            return False
        stack = self._stack(parameters, layer, True)
        turning_m_s = 1 / self._slowness(stack, True, rows)
        fan = np.linspace(turning_m_s.min(), turning_m_s.max() + 0.1 * np.ptp(turning_m_s) + 1, 50)
        steps_m = np.diff(trace_rays(stack, 1 / fan).range_m)
        return bool(steps_m.min() < 0 < steps_m.max())

    def _branches(self) -> list[tuple[int, bool, Bools]]:
        layers, turning = self.picks.layer, self.picks.turning
        kinds = sorted(set(zip(layers.tolist(), turning.tolist(), strict=True)))
        return [(n, turns, (layers == n) & (turning == turns)) for n, turns in kinds]

    def _stack(self, parameters: Floats, layer: int, turning: bool) -> Layers:
        """A ray that turns knows nothing of its layer's base, so that is put far below."""
        rows = parameters[: layer + 1].copy()
        if turning:
            rows[-1, GRADIENT] = max(rows[-1, GRADIENT], 1e-3)
            rows[-1, TIME] = np.log(_HALF_SPACE) / rows[-1, GRADIENT]
        return self.cover.over(layers_of(rows))

    def _slowness(self, stack: Layers, turning: bool, rows: Bools) -> Floats:
        if turning:
            return turning_slowness(stack, self.picks.range_m[rows], self.picks.time_s[rows])
        return reflected_rays(stack, self.picks.range_m[rows]).slowness_s_m

    def _times_s(self, stack: Layers, slowness_s_m: Floats, rows: Bools) -> Floats:
        rays = trace_rays(stack, slowness_s_m)
        return rays.time_s + slowness_s_m * (self.picks.range_m[rows] - rays.range_m)
