"""Figures of the methods that use rays which turn in the sediment."""

from processing.figures.turning.array import (
    array_figure,
    arrivals_figure,
    attenuation_figure,
    bounds_figure,
    rays_figure,
    slowness_figure,
)
from processing.figures.turning.gradients import (
    branches_figure,
    gradient_fit_figure,
    pointwise_figure,
)
from processing.figures.turning.sea_floor import (
    curves_figure,
    properties_figure,
    shots_figure,
    tau_zeta_figure,
    transitions_figure,
)

__all__ = [
    "array_figure",
    "arrivals_figure",
    "attenuation_figure",
    "bounds_figure",
    "branches_figure",
    "curves_figure",
    "gradient_fit_figure",
    "pointwise_figure",
    "properties_figure",
    "rays_figure",
    "shots_figure",
    "slowness_figure",
    "tau_zeta_figure",
    "transitions_figure",
]
