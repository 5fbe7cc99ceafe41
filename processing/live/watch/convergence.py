"""Whether more range is still changing the layer velocities."""

from collections.abc import Sequence

from processing.live.answers import Estimate

_EARLIER_RANGE = 2 / 3
"""The fits since this share of the present range must agree with the latest."""
_LEAST_GAIN_M = 1500.0
_STEADY = 0.01
"""Of each layer's velocity, and about its standard error on a good station."""
_AGREEING = 0.8
"""The share of those fits. One in which a weak horizon drops out does not undo the others."""
_FEWEST_FITS = 3


def converged_since_m(estimates: Sequence[Estimate]) -> float | None:
    """Find the range since which the layer velocities have been steady.

    Parameters
    ----------
    estimates
        A station's fits, in order.

    Returns
    -------
    That range in m, or None if the last third of the range has changed the model.
    """
    if not estimates or not (latest := estimates[-1]).layers:
        return None
    since_m = min(_EARLIER_RANGE * latest.range_m, latest.range_m - _LEAST_GAIN_M)
    earlier = [index for index, each in enumerate(estimates) if each.range_m <= since_m]
    fits = estimates[earlier[-1] :] if earlier else []
    agree = [_agrees(each, latest) for each in fits]
    steady = len(fits) >= _FEWEST_FITS and agree[0] and sum(agree) >= _AGREEING * len(fits)
    return fits[0].range_m if steady else None


def _agrees(earlier: Estimate, latest: Estimate) -> bool:
    return len(earlier.layers) == len(latest.layers) and all(
        abs(then_m_s / now_m_s - 1) <= _STEADY
        for (_, then_m_s), (_, now_m_s) in zip(earlier.layers, latest.layers, strict=True)
    )
