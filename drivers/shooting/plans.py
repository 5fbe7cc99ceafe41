"""Shot plans: the ranges at which to fire, and the size of each shot."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import msgspec

from daq.bus.requests import PlannedShot
from daq.errors import InputError
from daq.settings import NonNegative, Positive, Settings, suggestion

MOST_SHOTS = 20_000
_FARTHEST_M = 2e6


class Leg(Settings, frozen=True, kw_only=True):
    """Evenly spaced shots of one size, outward or inward. With only `from_m`, a single shot."""

    from_m: NonNegative
    to_m: NonNegative | None = None
    spacing_m: Positive | None = None
    outputs: Annotated[int, msgspec.Meta(ge=1)] | None = None
    """By default all."""

    def __post_init__(self) -> None:
        if (self.to_m is None) != (self.spacing_m is None):
            raise ValueError("give both to_m and spacing_m, or neither")
        if self.to_m is not None and abs(self.to_m - self.from_m) > MOST_SHOTS * self._step_m:
            raise ValueError(f"that is over {MOST_SHOTS} shots. Check spacing_m and its unit")

    @property
    def _step_m(self) -> float:
        return self.spacing_m or math.inf

    def ranges_m(self) -> list[float]:
        if self.to_m is None:
            return [self.from_m]
        span_m = self.to_m - self.from_m
        steps = math.floor(abs(span_m) / self._step_m + 1e-9)
        return [self.from_m + math.copysign(n * self._step_m, span_m) for n in range(steps + 1)]


def planned_shots(legs: Iterable[Leg]) -> tuple[PlannedShot, ...]:
    """Where one leg ends and the next begins there is one shot, of the later leg's size."""
    shots: list[PlannedShot] = []
    for leg in legs:
        if shots and math.isclose(shots[-1].range_m, leg.from_m, abs_tol=1e-3):
            shots.pop()
        shots += (PlannedShot(range_m, leg.outputs) for range_m in leg.ranges_m())
    return tuple(shots)


def plan_problem(shots: Sequence[PlannedShot], total_outputs: int | None = None) -> str | None:
    if not 0 < len(shots) <= MOST_SHOTS:
        return f"a plan needs from 1 to {MOST_SHOTS} shots"
    if not all(0 <= shot.range_m <= _FARTHEST_M for shot in shots):
        return f"ranges must lie from 0 to {_FARTHEST_M / 1000:g} km"
    outward = shots[-1].range_m > shots[0].range_m
    for one, other in itertools.pairwise(shot.range_m for shot in shots):
        if one == other or (other > one) != outward:
            return f"{other:g} m follows {one:g} m. Ranges must only rise, or only fall"
    for shot in shots:
        if shot.outputs is not None and not 1 <= shot.outputs <= (total_outputs or math.inf):
            return (
                f"the shot at {shot.range_m:g} m wants {shot.outputs} outputs, "
                f"and the source has {total_outputs}"
            )
    return None


def find_plan(plan: str | Path, configured: Mapping[str, Sequence[Leg]]) -> tuple[PlannedShot, ...]:
    """By its name in the configuration, or else from a file."""
    if isinstance(plan, str) and plan in configured:
        return planned_shots(configured[plan])
    if not Path(plan).exists():
        hint = suggestion(str(plan), configured) if configured else "Check the name."
        raise InputError(f"{plan}: no such file, and no such plan in the configuration. {hint}")
    return read_plan(Path(plan))


def read_plan(path: Path) -> tuple[PlannedShot, ...]:
    """A table of `range_m`, or of `from_m`, `to_m` and `spacing_m`; with `outputs` if they vary."""
    # Imported here, as no driver's process reads a table.
    from daq.formats.tables import read_table

    table = read_table(path)
    names = ("from_m", "to_m", "spacing_m") if table.has("from_m") else ("range_m",)
    columns = {
        "from_m" if name == "range_m" else name: table.numbers(
            name, within=(0, _FARTHEST_M), allow_empty=name != names[0]
        )
        for name in names
    }
    if table.has("outputs", ["guns"]):
        columns["outputs"] = table.numbers("outputs", ["guns"], within=(1, 1000))
    legs = []
    for row in range(len(table)):
        given = {name: float(v[row]) for name, v in columns.items() if not math.isnan(v[row])}
        try:
            legs.append(msgspec.convert(given, Leg, strict=False))
        except msgspec.ValidationError as error:
            raise table.error(row, f"{str(error).replace('$.', '')}.") from None
    if problem := plan_problem(shots := planned_shots(legs)):
        raise InputError(f"{path}: {problem}.")
    return shots
