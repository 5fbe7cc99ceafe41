"""Rows that look like water and are not: summaries, and what follows the failure of a probe."""

import numpy as np

from daq.arrays import Bools, Floats

_MOST_SUMMARY_ROWS = 12
_LEAP = 0.2
"""Of the range of depths. No probe moves so far between two rows."""
_FEWEST_DENSE_ROWS = 50
_ROW_SPACING_M = 1.5
_SHARPEST_STEP_M_S, _SHARPEST_DEEP_RISE_M_S, _SHARPEST_DEEP_FALL_M_S = 25.0, 6.0, 12.0
"""From one row to the next: in a thermocline, and for deep water that warms or cools with depth."""
_INVERSION_C, _DEEP_INVERSION_C = 15.0, 6.0
"""No water is so much warmer than the water above it: near the surface, and below 200 m."""
_SURFACE_M, _THERMOCLINE_M = 5.0, 200.0
_SPIKE_M, _SPIKE_ROWS = 10.0, 16
_SMOOTH_STEP_M_S = 0.5
_SCALE_ENDS_C = (-2.2, 33.0)
"""A broken wire drives the recorder to an end of its scale, which lies just outside these."""
_TAIL_M = 40.0
_TAIL_JUMP_M_S = 3.0


def summary_rows(depth_m: Floats) -> Bools:
    """Find rows such as the minimum, maximum and mean, above or below the data.

    They leap up and down over the whole range of depths, where the data move in small steps.
    """
    found = np.zeros(len(depth_m), bool)
    found[: _leading_summary(depth_m)] = True
    rest = np.flatnonzero(~found)[::-1]
    found[rest[: _leading_summary(depth_m[rest])]] = True
    return found


def sound_rows(
    depth_m: Floats, velocity_m_s: Floats, temperature_c: Floats, expendable: bool
) -> Bools:
    """Find the rows of one descent that were measured before the probe failed.

    Parameters
    ----------
    depth_m, velocity_m_s, temperature_c
        The descent. Temperatures may be NaN.
    expendable
        Whether the probe keeps sending after it hits the bottom or breaks its wire. Other files
        may have been made from such a probe's, so the plainest failures are cut from them too.

    Returns
    -------
    False for the tail after a failure, and for a brief spike from which the probe recovered.
    """
    sound = np.ones(len(depth_m), bool)
    if len(depth_m) < _FEWEST_DENSE_ROWS and not expendable:
        return sound
    end = _before_scale_end(depth_m, temperature_c, expendable)
    for step in _impossible_steps(depth_m[:end], velocity_m_s[:end], expendable):
        if not sound[step - 1 : step + 1].all():
            continue
        near = slice(step, int(np.searchsorted(depth_m[:end], depth_m[step] + _SPIKE_M)))
        back = np.abs(velocity_m_s[near] - velocity_m_s[step - 1]) < _TAIL_JUMP_M_S
        if not back.any():
            end = step
            break
        sound[step : step + int(back.argmax())] = False
    if end < len(depth_m):  # the wire stretches before it parts
        steady = np.abs(np.diff(velocity_m_s[:end])) < _SMOOTH_STEP_M_S
        end -= int(np.append(steady[:-11:-1], True).argmax()) if steady[-10:].any() else 0
    elif expendable:
        end = _before_last_spike(depth_m, velocity_m_s)
    sound[max(end, 2) :] = False
    return sound


def _leading_summary(depth_m: Floats) -> int:
    steps_m = np.diff(depth_m)
    leaps = np.abs(steps_m) > _LEAP * np.ptp(depth_m)
    for count in np.flatnonzero(leaps[:_MOST_SUMMARY_ROWS])[::-1] + 1:
        head_m, body_m = depth_m[:count], depth_m[count:]
        if len(body_m) < 2 * max(count, 2) or np.mean(leaps[count:]) > 0.25:
            continue
        # A lone row far below the data extends the cast. One at their end is their maximum.
        if count == 1 and head_m[0] - body_m.max() > _LEAP * np.ptp(body_m) / 4:
            continue
        leaping_m = np.append(steps_m[:count][leaps[:count]], np.median(steps_m[count:][:10]))
        reaches = head_m.max() > body_m.max() - _LEAP * np.ptp(body_m) / 4
        if reaches and leaping_m.min() < 0 < leaping_m.max():
            return int(count + (steps_m[count] == 0))  # the last of them may repeat the first depth
    return 0


def _before_scale_end(depth_m: Floats, temperature_c: Floats, expendable: bool) -> int:
    """Where the temperature sets off for an end of the recorder's scale, not to return."""
    coldest_c, hottest_c = _SCALE_ENDS_C
    hottest_c = max(hottest_c, np.nanmax([*temperature_c[depth_m < _SURFACE_M][-3:], 0]) + 1)
    off_scale = (temperature_c < coldest_c) | (temperature_c > hottest_c)
    if expendable:
        for top_m, most_c in ((_SURFACE_M, _INVERSION_C), (_THERMOCLINE_M, _DEEP_INVERSION_C)):
            off_scale |= _warming_c(np.where(depth_m > top_m, temperature_c, np.nan)) > most_c
        stuck_at_last = temperature_c == temperature_c[-1]
        off_scale |= stuck_at_last & (_warming_c(temperature_c) > _DEEP_INVERSION_C)
    share_below = np.cumsum(off_scale[::-1])[::-1] / np.arange(len(depth_m), 0, -1)
    stuck = np.flatnonzero(off_scale & (share_below > 0.5) & (depth_m > _SURFACE_M))
    if not len(stuck) or off_scale[: stuck[0]].all():
        return len(depth_m)
    end = int(stuck[0])
    # A leak in the wire's insulation reads as a slow warming.
    while end > 2 and temperature_c[end - 1] > temperature_c[max(end - 20, 0) : end].min() + 0.1:
        end -= 1
    return end


def _warming_c(temperature_c: Floats) -> Floats:
    """Each row's excess over the coldest water above it. A brief cold spike does not count."""
    padded_c = np.pad(temperature_c, (_SPIKE_ROWS - 1, 0), constant_values=np.nan)
    sustained_c = np.lib.stride_tricks.sliding_window_view(padded_c, _SPIKE_ROWS).max(axis=1)
    return np.asarray(temperature_c - np.fmin.accumulate(sustained_c))


def _impossible_steps(depth_m: Floats, velocity_m_s: Floats, expendable: bool) -> list[int]:
    rise_m_s, deep = np.diff(velocity_m_s), depth_m[1:] > _THERMOCLINE_M
    limit_m_s = np.where(
        deep | (expendable & (depth_m[1:] > _SURFACE_M)), _SHARPEST_STEP_M_S, np.inf
    )
    limit_m_s[deep & expendable & (rise_m_s > 0)] = _SHARPEST_DEEP_RISE_M_S
    limit_m_s[deep & expendable & (rise_m_s < 0)] = _SHARPEST_DEEP_FALL_M_S
    limit_m_s *= np.maximum(np.diff(depth_m) / _ROW_SPACING_M, 1)
    return list(np.flatnonzero(np.abs(rise_m_s) > limit_m_s) + 1)


def _before_last_spike(depth_m: Floats, velocity_m_s: Floats) -> int:
    """Where a deep drop's last metres leave the smooth trend above them, not to return."""
    tail = int(np.searchsorted(depth_m, depth_m[-1] - _TAIL_M))
    above = slice(int(np.searchsorted(depth_m, depth_m[-1] - 3 * _TAIL_M)), tail)
    if depth_m[-1] < 300 or len(depth_m[above]) < 10:
        return len(depth_m)
    trend = np.polynomial.Polynomial.fit(depth_m[above], velocity_m_s[above], 1)
    astray = np.abs(velocity_m_s - trend(depth_m))
    if astray[-1] < _TAIL_JUMP_M_S + 3 * astray[above].max():
        return len(depth_m)
    return int(np.flatnonzero(astray <= astray[above].max() + 0.2)[-1]) + 1
