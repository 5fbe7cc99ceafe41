"""The layers that first arrivals call for, added beneath those that reflections gave.

The picks are taken outward, one branch at a time. A branch may turn in the layers that there are,
in a new one under the deepest horizon, or under a step that gave no reflection. Each reading
starts from a search in the level earth, is fitted with every other phase, and is ranked by its
evidence.
"""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.arrays import Bools, Floats
from processing.inversion import priors
from processing.inversion.earth_fit import Reflector, velocity_steps
from processing.inversion.layering import Layering, reflector_of
from processing.inversion.refractors import branches
from processing.inversion.unknowns import Unknown, Unknowns
from processing.model.earth import Earth
from processing.model.events import Event
from processing.model.paths import primary
from processing.model.picks import FirstArrivals, Picks
from processing.model.turning import Cover, level_turning, turning_depth_m, turning_layers
from processing.thresholds import (
    CLEAR,
    DECISIVE_ODDS,
    EVEN_ODDS,
    HARD_ROCK_M_S,
    LOWER_CRUST_M_S,
    SWING,
)

_STEPS = 6
_THINNEST_M = 30.0


@dataclass(frozen=True, eq=False)
class Refracting:
    """A model that has been fitted to first arrivals too."""

    layering: Layering
    rivals: tuple[tuple[float, Earth], ...] = ()
    """The other readings of a branch, each with its probability against the one that was taken."""
    unfitted: FirstArrivals | None = None
    """The picks that no reading fits."""
    refracted: FirstArrivals | None = None
    """All the picks but those of a reflection, which may lead the sea floor's at long range."""
    overruled: tuple[Event, ...] = ()
    """Horizons that lay under the top of a refractor, with a moveout too slow for that."""


class _Start(NamedTuple):
    cost: float
    above_m: float
    """The thickness of the open layer over the new one; zero if that lies on a horizon."""
    top_m_s: float
    gradient_per_s: float
    rock: bool


def with_refractions(
    layering: Layering,
    arrivals: FirstArrivals,
    events: Sequence[Event] = (),
    held: Container[Reflector] = (),
) -> Refracting:
    """Fit first arrivals together with the phases that a model already has.

    Parameters
    ----------
    layering
        The fit to the water waves and the reflections.
    arrivals
        The picks.
    events
        Picked reflections, one of which may prove to come from the top of the basement.
    held
        The horizons that the user chose, which no refraction overrules.

    Returns
    -------
    The model, whose deepest layer may end at the deepest ray and not on a horizon.
    """
    used, reflected = np.zeros((2, len(arrivals)), dtype=bool)
    rivals: list[tuple[float, Earth]] = []
    overruled: list[Event] = []
    for branch in branches(arrivals):
        reflected[branch] = _is_reflected(layering, arrivals.select(branch))
        if reflected[branch].any():
            continue
        wanted = used.copy()
        wanted[branch] = True
        picks = arrivals.picks.select(wanted)
        trials = _trials(layering, arrivals.select(branch), picks, events)
        if not trials and np.linalg.norm(arrivals.signal_to_noise[branch]) > CLEAR:
            for upper in _above_false_horizons(layering, held):
                if trials := _trials(upper, arrivals.select(branch), picks, events):
                    overruled += [base for base in layering.bases[len(upper.bases) :] if base]
                    break
        if trials:
            (least, layering), *others = trials
            rivals += [
                (float(np.exp(least - cost)), each.fit.unknowns.earth) for cost, each in others
            ]
            used = wanted
    if used.any():
        layering = _with_basement_reflection(_without_unseen_layer(layering), events)
        layering = replace(layering, fit=layering.fit.refitted(steps=4))
    unfitted, refracted = arrivals.select(~(used | reflected)), arrivals.select(~reflected)
    return Refracting(
        layering, tuple(rivals), unfitted or None, refracted or None, tuple(overruled)
    )


def _trials(
    layering: Layering, branch: FirstArrivals, picks: Picks, events: Sequence[Event]
) -> list[tuple[float, Layering]]:
    """The readings of a branch that fit all the picks, with their costs, the best first."""
    trials = []
    for start in _readings(layering, branch):
        fit = start.fit.refitted(replace(start.fit.observed, first_arrivals=picks), steps=_STEPS)
        if _fits(start, replace(start, fit=fit)) and _is_consistent(replace(start, fit=fit)):
            trial = down_to_deepest_ray(replace(start, fit=fit))
            cost = fit.cost + _cost_of_basement(trial, events) + EVEN_ODDS * len(trial.bases)
            trials.append((cost, trial))
    return sorted(trials, key=lambda trial: trial[0])


def _above_false_horizons(layering: Layering, held: Container[Reflector]) -> Iterator[Layering]:
    """Without the horizons under the strongest, which may be multiples of the basement's top."""
    if layering.fit.unknowns.basement is not None or not layering.bases or is_open(layering):
        return
    strongest = int(np.argmax([_strength(base) for base in layering.bases]))
    while len(layering.bases) > strongest + 1 and layering.fit.observed.reflectors[-1] not in held:
        layering = layering.without(len(layering.bases) - 1)
        yield layering


def is_open(layering: Layering) -> bool:
    """Whether the deepest layer ends at the deepest ray."""
    return any(each.open_s is not None for each in layering.fit.observed.reflectors[-1:])


def down_to_deepest_ray(layering: Layering) -> Layering:
    """With an open layer made as thick as its rays go deep."""
    if not is_open(layering):
        return layering
    return layering.with_deepest_layer(max(_deepest_ray_m(layering), _THINNEST_M))


def _is_reflected(layering: Layering, branch: FirstArrivals) -> bool:
    """Whether a branch bends as a reflection does, and lies on that of a picked horizon."""
    fit, picks = layering.fit, branch.picks
    if np.polyfit(branch.range_m, branch.slowness_s_m, 1)[0] <= 0:
        return False
    for level, reflector in enumerate((fit.observed.floor, *fit.observed.reflectors)):
        if reflector.picks:
            paths = fit.paths(primary(level, fit.unknowns.setting.receiver_level), picks.trace)
            miss_s = picks.time_s - paths.time_s - fit.unknowns[Unknown.DELAY_S]
            turn = np.polyfit(branch.range_m, miss_s, 1)[0] / branch.slowness_s_m.mean()
            if abs(np.median(miss_s)) < 8 * picks.datum_sigma_s and abs(turn) < 0.1:
                return True
    return False


def _deepest_ray_m(layering: Layering) -> float:
    """Below the top of the deepest layer."""
    earth, arc_m = layering.fit.unknowns.earth, np.array(_longest_arc_m(layering))
    return float(turning_depth_m(earth.top_velocity_m_s[-1], earth.gradient_per_s[-1], arc_m))


def _longest_arc_m(layering: Layering) -> float:
    """Of the rays that turn in the deepest layer."""
    fit, arcs_m = layering.fit, [0.0]
    for picks, layer in fit.observed.refractions():
        turned, arc_m = turning_layers(fit.refracted_paths(picks.trace, layer))
        arcs_m += list(arc_m[turned == len(layering.bases) - 1])
    return max(arcs_m)


def _without_unseen_layer(layering: Layering) -> Layering:
    unseen = is_open(layering) and not _longest_arc_m(layering) and len(layering.bases) > 1
    return layering.without(len(layering.bases) - 1) if unseen else layering


def _fits(before: Layering, after: Layering) -> bool:
    """Whether the first arrivals fit, and have not been made to by spoiling the reflections."""
    fit, picks = after.fit, after.fit.observed.first_arrivals
    assert picks
    spoilt = any(
        fit.swing[each] > max(SWING * swing, 2 * SWING)
        for each, swing in before.fit.swing.items()
        if each in fit.swing
    )
    sigma_s = np.sqrt(picks.sigma_s**2 + np.diag(picks.shared_s2) + picks.datum_sigma_s**2)
    return not spoilt and bool(
        np.quantile(np.abs(fit.residual_s[picks]) / sigma_s, 0.85) < 2 * SWING
    )


def _is_consistent(layering: Layering) -> bool:
    """Whether no ray turns under the deepest horizon, and no rock is taken for sediment.

    The readings that mend those faults are tried too, and have the right priors.
    """
    unknowns, layers = layering.fit.unknowns, layering.fit.unknowns.earth.layers
    unpicked = np.array([not each.picks for each in layering.fit.observed.reflectors])
    hard = _is_basement(layers.top_velocity_m_s, velocity_steps(unknowns)[0])
    within = is_open(layering) or _deepest_ray_m(layering) < 1.1 * layers.thickness_m[-1]
    return bool(within and not np.any(hard & unpicked & ~unknowns.rock))


def _is_basement(top_m_s: Floats, step: Floats) -> Bools:
    return np.asarray((top_m_s > HARD_ROCK_M_S) & (step > priors.LEAST_BASEMENT_STEP))


def _readings(layering: Layering, branch: FirstArrivals) -> Iterator[Layering]:
    """Models to start from."""
    sediment = layering.fit.unknowns.basement is None
    continued = layering if is_open(layering) else _continued(layering, not sediment)
    for standing in dict.fromkeys([layering, continued]):
        if standing.bases and _is_near(standing, branch):
            yield standing
    yield from _splits(layering, branch)
    starts = [(continued, _best_start(continued.fit.unknowns, branch, buried=True))]
    if sediment and not is_open(layering):
        starts.append((layering, _best_start(continued.fit.unknowns, branch, buried=False)))
        # The slow top of the basement may turn no ray that arrives first.
        if 1 / np.median(branch.slowness_s_m) > LOWER_CRUST_M_S[0]:
            graded = _continued(layering, True)
            starts.append((graded, _best_start(graded.fit.unknowns, branch, buried=True)))
    for above, start in starts:
        if start.cost < min(each.cost for _, each in starts) + 5 * DECISIVE_ODDS:
            cover = above.with_deepest_layer(start.above_m) if start.above_m else above
            yield cover.with_open_layer(start.top_m_s, start.gradient_per_s, start.rock)


def _splits(layering: Layering, branch: FirstArrivals) -> Iterator[Layering]:
    """With a step inside the sediment in which the branch would turn, above a picked horizon."""
    unknowns, velocity_m_s = layering.fit.unknowns, 1 / np.median(branch.slowness_s_m)
    layers, reflectors = unknowns.earth.layers, layering.fit.observed.reflectors
    within = (layers.top_velocity_m_s < velocity_m_s) & ~unknowns.rock
    within &= velocity_m_s < np.minimum(1.3 * layers.bottom_velocity_m_s, HARD_ROCK_M_S)
    for layer in np.flatnonzero(within)[-1:].tolist():
        index = unknowns.layer_index[: layer + 1]
        upper = unknowns.with_layers(unknowns.values[index], unknowns.widths[index])
        start = _best_start(replace(upper, basement=None), branch, buried=True)
        if reflectors[layer].picks and start.above_m < 0.85 * layers.thickness_m[layer]:
            yield layering.with_step(layer, start.above_m, start.top_m_s, start.gradient_per_s)


def _basement_reflection(layering: Layering, events: Sequence[Event]) -> Event | None:
    """The horizon at the top of the basement, or else the strongest event that could be it."""
    basement = layering.fit.unknowns.basement
    if not basement:
        return None
    if layering.fit.observed.reflectors[basement - 1].picks:
        return layering.bases[basement - 1]
    below_s = layering.below_s[basement - 1]
    velocity_m_s = 2 * layering.fit.unknowns.earth.layers.thickness_m[:basement].sum() / below_s
    near = [
        event
        for event in events
        if max(abs(event.below_s / below_s - 1), abs(event.velocity_m_s / velocity_m_s - 1)) < 0.15
        and event not in layering.bases
    ]
    return max(near, key=_strength, default=None)


def _strength(event: Event | None) -> float:
    return (
        abs(event.coefficient) * event.spreading
        if event and event.signal_to_noise > CLEAR / 2
        else 0.0
    )


def _cost_of_basement(layering: Layering, events: Sequence[Event]) -> float:
    """The top of the basement should be the strongest of the reflectors."""
    strongest = max(map(_strength, events), default=0.0)
    if layering.fit.unknowns.basement is None or not strongest:
        return 0.0
    return 3 * DECISIVE_ODDS * (1 - _strength(_basement_reflection(layering, events)) / strongest)


def _with_basement_reflection(layering: Layering, events: Sequence[Event]) -> Layering:
    """In shallow water every reflection passes for a peg-leg, until a refraction vouches for it."""
    event, basement = _basement_reflection(layering, events), layering.fit.unknowns.basement
    if not (event and basement and _strength(event)) or event in layering.bases:
        return layering
    reflectors, bases = list(layering.fit.observed.reflectors), list(layering.bases)
    reflectors[basement - 1], bases[basement - 1] = reflector_of(event), event
    fit = layering.fit.refitted(replace(layering.fit.observed, reflectors=tuple(reflectors)))
    trial = Layering(fit, tuple(bases))
    return trial if _fits(layering, trial) and fit.swing[event.picks] < SWING else layering


def _continued(layering: Layering, rock: bool) -> Layering:
    """With an open layer of the sediment, or the rock, that is usual under the deepest horizon."""
    earth = layering.fit.unknowns.earth
    step = priors.STEP if len(earth) else priors.SEA_FLOOR_STEP
    top_m_s = earth.extended(1.0, 0.0).top_velocity_m_s[-1] * np.exp(step.mean)
    gradient = priors.gradient_prior(float(np.ptp(earth.two_way_times_s)) + 0.3)
    if rock:
        top_m_s = max(top_m_s, np.exp(priors.BASEMENT_TOP.mean))
        gradient = priors.rock_gradient_prior(top_m_s)
    return layering.with_open_layer(top_m_s, gradient.mean, rock)


def _is_near(layering: Layering, branch: FirstArrivals) -> bool:
    """Whether the layers as they stand are as fast as the branch, or nearly give its times."""
    earth, level = layering.fit.unknowns.earth, layering.fit.unknowns.setting.receiver_level
    if earth.layers.bottom_velocity_m_s.max() * np.median(branch.slowness_s_m) > 1:
        return True
    rays = [level_turning(earth, level, layer, branch.range_m) for layer in range(len(earth))]
    time_s = np.min([ray.time_s for ray in rays], axis=0)
    return bool(np.median(np.abs(time_s - branch.level_s) / branch.level_s) < 0.08)


def _best_start(unknowns: Unknowns, branch: FirstArrivals, buried: bool) -> _Start:
    """A search over the open layer's thickness and the new layer's gradient.

    The branch's slope at its middle fixes the new layer's velocity. Its intercept time, its
    curvature and the priors choose among the rest.
    """
    earth, count = unknowns.earth, len(unknowns.earth)
    middle_m = float(branch.range_m.mean())
    away_m = branch.range_m - middle_m
    bend, slowness_s_m = np.polyfit(away_m, branch.slowness_s_m, 1, w=1 / branch.slowness_sigma_s_m)
    slowness_s_m = max(slowness_s_m, 1e-4)
    intercept_s = np.mean(branch.level_s - slowness_s_m * branch.range_m - bend * away_m**2 / 2)

    open_m_s, open_per_s = earth.top_velocity_m_s[-1], max(earth.gradient_per_s[-1], 0.01)
    most_m = np.clip(
        (1 / slowness_s_m - open_m_s) / open_per_s, 2 * _THINNEST_M, 0.5 * middle_m + 100
    )
    above_m = np.linspace(_THINNEST_M, most_m, 120) if buried else np.zeros(1)
    gradient_per_s = np.geomspace(0.02, 3.0, 40)[:, None]
    known = Cover.of(earth, unknowns.setting.receiver_level, count - 1)
    last = np.broadcast_arrays(above_m, open_m_s, open_m_s + open_per_s * above_m)
    cover = Cover(
        *(
            np.vstack([np.broadcast_to(a, (count, len(above_m))), b])
            for a, b in zip(known, last, strict=True)
        )
    )
    slowness = np.full(len(above_m), slowness_s_m)
    arc_m = np.maximum(middle_m - 2 * cover.across_m(slowness).sum(axis=0), 0.0)
    rise = np.minimum(gradient_per_s * arc_m / 2 * slowness_s_m, 0.97)
    top_m_s = np.sqrt(1 - rise**2) / slowness_s_m
    due_s = cover.intercept_s(slowness) + 2 * (np.arctanh(rise) - rise) / gradient_per_s
    sigma_s = np.hypot(2 * branch.picks.datum_sigma_s, 0.02 * intercept_s / (1 + 3 * buried))
    cost = ((due_s - intercept_s) / sigma_s) ** 2 / 2 + 50 * (arc_m == 0) + 50 * (rise >= 0.97)
    due_bend = -gradient_per_s * rise * slowness_s_m**2 / 2
    bend_sigma = np.median(np.hypot(branch.slowness_sigma_s_m, 0.02 * slowness_s_m)) / (
        away_m.std() + 1.0
    )
    cost = cost + ((due_bend - bend) / bend_sigma) ** 2 / 2

    above_m_s = cover.bottom_m_s[-1 if buried else -2]
    step, in_rock = np.log(top_m_s / above_m_s), unknowns.basement is not None
    rock = in_rock | _is_basement(top_m_s, step)
    in_rock_odds = (
        priors.log_step_density(step, priors.ROCK_STEP)
        if in_rock
        else priors.log_density(np.log(top_m_s), priors.BASEMENT_TOP)
    )
    usual = (
        priors.rock_gradient_prior(1 / slowness_s_m),
        priors.gradient_prior(float(np.ptp(earth.two_way_times_s))),
    )
    cost -= np.where(
        rock,
        in_rock_odds + priors.log_density(gradient_per_s, usual[0]),
        priors.log_step_density(step, priors.STEP) + priors.log_density(gradient_per_s, usual[1]),
    )
    row, column = np.unravel_index(cost.argmin(), cost.shape)
    return _Start(
        float(cost[row, column]),
        float(above_m[column]),
        float(top_m_s[row, column]),
        float(gradient_per_s[row, 0]),
        bool(rock[row, column]),
    )
