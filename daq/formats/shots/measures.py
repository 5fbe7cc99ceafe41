"""The columns of a shot table that hold places, depths and offsets."""

import re

import numpy as np

from daq.arrays import Floats
from daq.formats.tables import Table, units

_LATITUDE = ("lat", "source lat", "source latitude", "lat dd", "latitude dd")
_LONGITUDE = ("lon", "long", "source lon", "source longitude", "lon dd", "long dd", "longitude dd")
_MEASURES = {
    "latitude_deg": (_LATITUDE, (-90, 90), 0),
    "longitude_deg": (_LONGITUDE, (-180, 360), 0),
    "water_depth_m": (("bathymetry", "bottom depth"), (0, 12_000), 7),
    "source_depth_m": (("gun depth", "shot depth"), (0, 12_000), 0.1),
    "offset_m": (("range", "distance"), (-1e6, 1e6), 50),
    "easting_m": ((), (-1e8, 1e8), 0),
    "northing_m": ((), (-1e8, 1e8), 0),
}
_HEMISPHERES = {"latitude_deg": "NS", "longitude_deg": "EW"}
_SIDE_HEADING = re.compile(r"^(n(per)?s|e(per)?w|)$|^(lat|lon|hem|dir)")
_PARTS = {60: ("min", "minutes"), 3600: ("sec", "seconds")}
_LIKE_A_MEASURE = re.compile(r"(water )?(lat|lon|depth|offset|range|distance|east|north)")


def has_places(table: Table) -> bool:
    return table.has("latitude_deg", _LATITUDE)


def read_measures(table: Table) -> dict[str, Floats]:
    """By the fields of a `ShotLog`. A column that only looks like one gets a warning."""
    measures, taken = {}, set[int]()
    for name, (also, bounds, floor) in _MEASURES.items():
        if found := table.find(name, also):
            taken.add(found[0])
            measures[name] = table.numbers(name, also, within=bounds, reaching=floor)
            if name in _HEMISPHERES:
                measures[name] = _whole_angle(table, name, measures[name], found[0], taken)
    if "longitude_deg" in measures:
        measures["longitude_deg"] -= 360 * (measures["longitude_deg"] > 180)
    for at, heading in enumerate(table.headings):
        if at not in taken and _LIKE_A_MEASURE.match(" ".join(units.words(heading))):
            table.warn(f"Column {heading} is not read. Name it one of {', '.join(_MEASURES)}.")
    return measures


def _whole_angle(table: Table, name: str, degrees: Floats, column: int, taken: set[int]) -> Floats:
    """With columns such as `lat_min` and `lat_sec`, and one of hemispheres beside them."""
    stems = (name.removesuffix("_deg"), *_MEASURES[name][0])
    size, negative, columns = np.abs(degrees), np.signbit(degrees), [column]
    for divisor, spellings in _PARTS.items():
        first, *also = (f"{stem} {part}" for stem in stems for part in spellings)
        if found := table.find(first, also):
            columns.append(found[0])
            size += table.numbers(first, also, within=(0, 60)) / divisor
    beside = (at for at in (max(columns) + 1, min(columns) - 1) if 0 <= at < len(table.headings))
    for at in beside:
        sides = [cell.upper() for cell in table.cells(at)]
        if any(sides) and set(sides) <= {"", *_HEMISPHERES[name]}:
            if _SIDE_HEADING.search(units.compact(table.headings[at])):
                columns.append(at)
                negative |= np.array(sides) == _HEMISPHERES[name][1]
                break
            # S may as well stand for source.
            table.warn(f"Column {table.headings[at]} is not read. Name it hemisphere if it is one.")
    taken.update(columns)
    return np.where(negative, -size, size)
