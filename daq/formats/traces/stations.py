"""Dividing the traces of one component into gathers: one for each receiver, shot or midpoint."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Floats, Ints
from daq.formats.traces.source import Identities, Labels

Sorting = Literal["receiver", "array element", "shot", "midpoint"]
_FEWEST_TRACES = 3
"""In a typical gather. A header that gives smaller ones is counting something else."""
_SAME_PLACE_M = 250.0
"""A drifting buoy moves less than this between two shots."""
_MOST_PLACES = 1000
_RUN = 9
"""So many traces on each side of a jump in offset tell a new buoy from a few wrong headers."""
_STEADY = 0.1
"""Offsets that spread less than this share of the other sorting's do not make a gather."""


class Stations(NamedTuple):
    sorting: Sorting
    traces: dict[str, Ints]
    """The indices of each gather's traces, by the number or the name that its headers give it."""


def stations_of(traces: Identities) -> Stations:
    """Find the gathers among traces of one component.

    Where each shot has several traces, they come from several receivers. These are the stations
    if each has a range of offsets, as buoys do. If each keeps its offset, as in a streamer, the
    shots are. Otherwise a header must part the traces into gathers that cover the same offsets,
    or the coordinates must show separate places, or the offsets must start again.
    """
    shots, offset_m = _groups(traces.shot), traces.offset_m
    midpoints = _groups(traces.midpoint)
    if len(shots) > 1 and _typical_size(shots) > 1:
        receivers = _receivers(traces, shots)
        if not (_in_blocks(shots) or _in_blocks(receivers)) and _are_gathers(midpoints, offset_m):
            return Stations("midpoint", midpoints)
        along_m, across_m = _spread_m(receivers, offset_m), _spread_m(shots, offset_m)
        if across_m < _STEADY * along_m:
            stacked = _spread_m(shots, traces.receiver_depth_m) > 0
            return Stations("array element" if stacked else "receiver", receivers)
        if along_m >= _STEADY * across_m and len(receivers) <= len(shots):
            return Stations("receiver", receivers)
        if not across_m or not _are_one_line(shots, offset_m):
            return Stations("shot", shots)
    elif _are_receivers(receivers := _groups(traces.receiver), traces):
        return Stations("receiver", receivers)
    if _are_gathers(midpoints, offset_m):
        return Stations("midpoint", midpoints)
    if _are_gathers(depths := _groups(_numbered(np.nan_to_num(traces.receiver_depth_m))), offset_m):
        return Stations("receiver", depths)
    for places_m in (traces.receiver_place_m, traces.source_place_m):
        if groups := _separate_places(places_m, offset_m):
            return Stations("receiver" if places_m is traces.receiver_place_m else "shot", groups)
    stays = any(map(_is_one_place, (traces.receiver_place_m, traces.source_place_m)))
    if not stays and len(passes := _groups(_pass_numbers(offset_m))) > 1:
        return Stations("receiver", passes)
    name = traces.receiver[0] if traces.receiver.dtype == object else ""
    return Stations("receiver", {name or "1": np.arange(len(offset_m))})


def _groups(key: Labels) -> dict[str, Ints]:
    """In the order in which they first appear."""
    names, firsts, index = np.unique(key, return_index=True, return_inverse=True)
    members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
    return {str(names[at]): members[at] for at in np.argsort(firsts)}


def _numbered(key: Labels) -> Ints:
    """1 for the first value to appear, 2 for the next, and so on."""
    _, firsts, index = np.unique(key, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(firsts))[index] + 1)


def _typical_size(groups: dict[str, Ints]) -> float:
    """The size of the group that holds the typical trace, or nearly so."""
    sizes = np.array([len(rows) for rows in groups.values()])
    return float(np.percentile(np.repeat(sizes, sizes), 75, method="lower"))


def _in_blocks(groups: dict[str, Ints]) -> bool:
    return all(rows[-1] - rows[0] == len(rows) - 1 for rows in groups.values())


def _spread_m(groups: dict[str, Ints], values_m: Floats) -> float:
    known = (values_m[rows][np.isfinite(values_m[rows])] for rows in groups.values())
    return float(np.median([np.ptp(each) if len(each) else 0.0 for each in known]))


def _gaps_m(groups: dict[str, Ints], offset_m: Floats) -> Floats:
    """From the greatest offset of each group to the least of the next, in order of offset."""
    known = [offset_m[rows][np.isfinite(offset_m[rows])] for rows in groups.values()]
    spans_m = sorted((each.min(), each.max()) for each in known if len(each))
    return np.array([after[0] - before[1] for before, after in pairwise(spans_m)])


def _overlap(groups: dict[str, Ints], offset_m: Floats) -> bool:
    """Whether any two groups cover the same offset."""
    return bool((_gaps_m(groups, offset_m) < 0).any())


def _are_one_line(records: dict[str, Ints], offset_m: Floats) -> bool:
    """Whether each record takes up where another ended, as when one line is cut into files."""
    steps_m = np.concatenate([np.abs(np.diff(offset_m[rows])) for rows in records.values()])
    gaps_m = _gaps_m(records, offset_m)
    return bool(np.all((gaps_m >= 0) & (gaps_m < 1.5 * np.percentile(np.nan_to_num(steps_m), 90))))


def _are_receivers(groups: dict[str, Ints], traces: Identities) -> bool:
    """Whether the channels are several receivers, and not one that was moved to another channel."""
    if len(groups) < 2:
        return False
    if traces.receiver.dtype == object and _typical_size(groups) > 1:
        return True
    if np.median([len(rows) for rows in groups.values()]) < _FEWEST_TRACES:
        return False
    if np.isnan(traces.offset_m).all():
        return _in_blocks(groups)
    if _are_gathers(_groups(traces.midpoint), traces.offset_m):
        return _are_gathers(groups, traces.offset_m)
    return _overlap(groups, traces.offset_m)


def _receivers(traces: Identities, shots: dict[str, Ints]) -> dict[str, Ints]:
    """By the first header that differs within each shot, and recurs from shot to shot."""
    count, shot = len(traces.shot), _numbered(traces.shot)

    def tells_apart(key: Labels) -> bool:
        pairs = len(np.unique(_numbered(key) * (count + 1) + shot))
        return pairs > 0.95 * count and len(np.unique(key)) <= count / 2

    if tells_apart(traces.receiver):
        return _groups(traces.receiver)
    places = _place_numbers(traces.receiver_place_m)
    for key in (traces.receiver_place_m, places, traces.receiver_depth_m, traces.midpoint):
        if tells_apart(key := _numbered(np.nan_to_num(key))):
            return _groups(key)
    order = np.zeros(count, np.int64)
    if _in_blocks(shots):
        for rows in shots.values():
            order[rows] = np.arange(len(rows))
    else:  # files were joined, so a receiver ends where a shot comes again
        seen: set[int] = set()
        for at, number in enumerate(shot.tolist()):
            order[at] = order[at - 1] + (number in seen) if at else 0
            seen = {number} if number in seen else seen
            seen.add(number)
    return _groups(order + 1)


def _are_gathers(groups: dict[str, Ints], offset_m: Floats) -> bool:
    """Whether they lie in blocks or take turns, and cover the same offsets."""
    if len(groups) < 2 or np.median([len(rows) for rows in groups.values()]) < _FEWEST_TRACES:
        return False
    in_turn = all((np.diff(rows) == len(groups)).all() for rows in groups.values())
    if not (in_turn or _in_blocks(groups)):
        return False
    known_m = offset_m[np.isfinite(offset_m)]
    whole_m = np.ptp(known_m) if len(known_m) else 0.0
    spread_m = _spread_m(groups, offset_m)
    return bool(whole_m and spread_m * len(groups) > 1.25 * whole_m and spread_m > whole_m / 4)


def _place_numbers(places_m: NDArray[np.complex128]) -> Ints:
    """Follow each instrument as it drifts. A trace with no position goes with the one before."""
    numbers = np.ones(len(places_m), np.int64)
    latest_m = np.empty(0, complex)
    for at, place_m in enumerate(places_m.tolist()):
        if place_m != place_m or (at and place_m == places_m[at - 1]):
            numbers[at] = numbers[at - 1]
            continue
        apart_m = np.abs(latest_m - place_m)
        if len(apart_m) and apart_m.min() < _SAME_PLACE_M:
            numbers[at] = apart_m.argmin() + 1
            latest_m[numbers[at] - 1] = place_m
        elif len(latest_m) < _MOST_PLACES:
            latest_m = np.append(latest_m, place_m)
            numbers[at] = len(latest_m)
        else:
            return np.ones(len(places_m), np.int64)
    return numbers


def _separate_places(places_m: NDArray[np.complex128], offset_m: Floats) -> dict[str, Ints]:
    """Instruments that stay nearly still while their offsets change; none if there is only one."""
    groups = _groups(_place_numbers(places_m))
    if len(groups) < 2 or np.median([len(rows) for rows in groups.values()]) < _FEWEST_TRACES:
        return {}
    moved_m = np.hypot(_spread_m(groups, places_m.real), _spread_m(groups, places_m.imag))
    if moved_m > _spread_m(groups, offset_m) / 2:
        return {}
    # One buoy whose position was only now and then brought up to date has no offset twice.
    firsts_m = np.array([places_m[rows[0]] for rows in groups.values()])
    far_apart = np.nanmax([0.0, *np.abs(np.diff(firsts_m))]) > _spread_m(groups, offset_m)
    return groups if _overlap(groups, offset_m) or far_apart else {}


def _is_one_place(places_m: NDArray[np.complex128]) -> bool:
    """Whether every trace gives the same position. Zeros give none."""
    return bool(places_m[0] != 0 and (places_m == places_m[0]).all())


def _pass_numbers(offset_m: Floats) -> Ints:
    """Count the times that the offsets jump back and start again, as they do at each new buoy."""
    starts = np.zeros(len(offset_m), np.int64)
    rows = np.flatnonzero(np.nan_to_num(offset_m))
    known_m, last = offset_m[rows], 0
    if len(rows) < 2 * _RUN:
        return starts + 1
    steps_m = np.diff(known_m)
    usual_m = np.median(np.abs(steps_m))
    for at in np.flatnonzero(np.abs(steps_m) > (_RUN - 2) * usual_m) + 1:
        before_m, after_m = known_m[max(at - _RUN, last) : at], known_m[at : at + _RUN]
        if min(len(before_m), len(after_m)) < _RUN:
            continue
        jump_m = steps_m[at - 1]
        runs_m = np.diff([before_m, after_m]) / jump_m
        against = (np.median(runs_m, axis=1) < 0).all() and (np.abs(runs_m) < 0.5).all()
        # A corrected position moves the offsets a little. A new buoy undoes most of the line.
        if against and abs(jump_m) > np.ptp(known_m[last:at]) / 2:
            starts[rows[at]], last = 1, int(at)
    return np.cumsum(starts) + 1
