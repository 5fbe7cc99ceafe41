"""Column names and their units: `Range (km)`, `range_km` and `RangeKm` are one name."""

import math
import re
import unicodedata
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

Units = Mapping[str, float]
"""The spellings of one dimension's units, without punctuation, and each one's size."""


def _units(sizes: Mapping[str, float]) -> Units:
    return {spelling: size for names, size in sizes.items() for spelling in names.split()}


def _ratios(above: Units, below: Units) -> Units:
    forms = ("{}{}", "{}per{}", "{}p{}", "{}{}1")
    return {
        form.format(top, bottom): above[top] / below[bottom]
        for top in above
        for bottom in below
        for form in forms
    }


LENGTH = _units(
    {
        "m metre metres meter meters": 1.0,
        "km kilometre kilometres kilometer kilometers": 1000.0,
        "cm": 0.01,
        "ft foot feet": 0.3048,
        "fm fathom fathoms": 1.8288,
        "yd yards": 0.9144,
        "nm nmi nauticalmiles": 1852.0,
    }
)
TIME = _units(
    {
        "s sec secs second seconds": 1.0,
        "ms msec msecs millisecond milliseconds": 1e-3,
        "us usec microseconds": 1e-6,
        "minutes": 60.0,
    }
)
SPEED = {**_ratios(LENGTH, TIME), **_units({"kn kt kts knots": 1852 / 3600})}
SLOWNESS = _ratios(TIME, LENGTH)
ANGLE = _units({"deg degree degrees degn dege": 1.0, "rad radians": 180 / math.pi})
FREQUENCY = _units({"hz": 1.0, "khz": 1000.0})
LOSS_SLOPE = _ratios(_units({"np neper nepers": 1.0, "db": math.log(10) / 20}), FREQUENCY)
PRESSURE = _units({"dbar db decibar decibars": 1.0, "bar": 10.0, "kpa": 0.1, "psi": 0.689476})
_SIMPLE = (LENGTH, TIME, ANGLE, FREQUENCY, PRESSURE)
_COMPOUND = (SPEED, SLOWNESS, LOSS_SLOPE)
_OTHERS = {"c", "degc", "f", "degf", "psu", "ppt", "utc", "mi", "miles", "h", "hr", "min"}


class Quantity(NamedTuple):
    """What a caller asks for, such as `range_m`: a stem, and a unit if the name ends in one."""

    stem: str
    unit: str = ""
    """As the caller wrote it, for messages."""
    units: Units = MappingProxyType({})

    @classmethod
    def named(cls, name: str) -> "Quantity":
        parts = name.split("_")
        for length in (3, 2, 1):
            stem, unit = "_".join(parts[:-length]), "_".join(parts[-length:])
            for units in _SIMPLE if length == 1 else _COMPOUND:
                if stem and compact(unit) in units:
                    return cls(compact(stem), unit, units)
        return cls(compact(name))

    @property
    def symbol(self) -> str:
        return self.unit.replace("_per_", "/").replace("_", "/")

    def factor_from(self, unit: str) -> float:
        """What turns a value in that unit into one in this. No unit is taken for this one."""
        return self.units[unit] / self.units[compact(self.unit)] if unit else 1.0


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text.replace("°", " deg ").replace("º", " deg "))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold()
    return re.findall(
        r"[^\W_]+", plain.replace("\N{GREEK SMALL LETTER MU}", "u").replace("/", " per ")
    )


def compact(text: str) -> str:
    return "".join(words(text))


def after_stem(heading: str, stem: str) -> str | None:
    """What follows the stem in a heading, which may be its unit; None if it has another stem."""
    parts = words(heading)
    for count in range(1, len(parts) + 1):
        if "".join(parts[:count]) == stem:
            rest = parts[count:]
            return "".join(rest[1:] if rest[:1] == ["in"] and rest[1:] else rest)
    return None


def split_unit(heading: str, units: Units) -> tuple[str, str]:
    """A heading's name as it was typed, and its unit if that is one of these."""
    for gap in reversed(list(re.finditer(r"(?:\s+in\s+|[\s_(\[,/]+)", heading))):
        if gap.start() and (unit := compact(heading[gap.end() :])) in units:
            return heading[: gap.start()], unit
    return heading, ""


def is_unit(text: str) -> bool:
    unit = compact(text)
    return unit in _OTHERS or any(unit in units for units in (*_SIMPLE, *_COMPOUND))
