"""Weighted linear least squares with priors: the step of every fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from daq.arrays import Floats


class Estimate(NamedTuple):
    """Fitted values and their covariance."""

    values: Floats
    covariance: Floats

    def sigma_of(self, gradient: Floats) -> Floats:
        """Standard error of each quantity whose derivatives by the values are a row."""
        variance = np.sum(gradient @ self.covariance * gradient, axis=-1)
        return np.asarray(np.sqrt(np.maximum(variance, 0.0)))


def solve(
    design: Floats,
    observed: Floats,
    sigma: ArrayLike = 1.0,
    prior: ArrayLike = 0.0,
    prior_sigma: ArrayLike = np.inf,
) -> Estimate:
    """The values that best give `observed = design @ values`, under independent normal priors.

    A combination of values that nothing constrains gets a huge variance, not an exception.
    """
    count = design.shape[1]
    weight = np.broadcast_to(1 / np.asarray(sigma, dtype=float), len(design))
    pull = np.broadcast_to(1 / np.asarray(prior_sigma, dtype=float), count)
    matrix = np.vstack([design * weight[:, None], np.diag(pull)])
    target = np.concatenate([observed * weight, pull * np.asarray(prior)])
    scale = np.linalg.norm(matrix, axis=0)
    scale[scale == 0] = 1.0
    left, singular, right = np.linalg.svd(matrix / scale, full_matrices=False)
    inverse = right.T / np.hypot(singular, 1e-9) / scale[:, None]
    return Estimate(inverse @ (left.T @ target), inverse @ inverse.T)


def robust_sigma(residual: Floats) -> float:
    """The standard deviation of residuals about zero, unmoved by a minority of wild ones."""
    return 1.4826 * float(np.median(np.abs(residual))) if len(residual) else 0.0


def outlier_widening(standardised: Floats) -> Floats:
    """Factors on standard errors that make least squares follow Cauchy's robust loss."""
    return np.asarray(np.hypot(1.0, standardised / 2.5))


def misfit_widening(standardised: Floats, fitted: int = 2) -> float:
    """The factor on standard errors that a series of residuals calls for; never under 1.

    Residuals that run in long swings count as fewer independent ones.
    """
    bounded = np.clip(standardised, *(np.array([-3, 3]) * max(robust_sigma(standardised), 1.0)))
    power = float(bounded @ bounded)
    if len(bounded) <= fitted or power == 0:
        return 1.0
    swing = float(np.clip(bounded[1:] @ bounded[:-1] / power, 0.0, 0.8))
    return max(1.0, (power / (len(bounded) - fitted) * (1 + swing) / (1 - swing)) ** 0.5)
