"""From trace headers to a gather's geometry and times, in SI units."""

import math

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Floats, Ints
from daq.formats.traces.headers import TIMEBREAK_MARK, UNKNOWN_OFFSET, Headers
from daq.formats.traces.layout import Layout
from daq.geodesy import Place, east_north_m
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS

ARC_SECONDS, _DEGREES, _DEGREES_MINUTES_SECONDS = _ANGLES = 2, 3, 4
_LOCAL_TIME, _GPS_TIME = 1, 5
_LONGEST_OFFSET_M = 1_000_000
_JULY_LEAPS = (1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_JANUARY_LEAPS = (1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
_GPS_LEAPS = np.array(
    sorted([f"{year}-07" for year in _JULY_LEAPS] + [f"{year}-01" for year in _JANUARY_LEAPS]),
    "datetime64[s]",
).astype(np.int64)


def trace_geometry(
    headers: Headers, extension: Headers, layout: Layout, notes: list[str]
) -> dict[str, Floats | Ints]:
    """The per-trace fields of a `Gather`. What had to be assumed is added to `notes`."""
    coordinates = _coordinates(headers, extension)
    degrees = _degrees(coordinates, headers["coordinate_units"])
    shots = extension["field_record"], headers["field_record"], headers["source_point"]
    return {
        "start_s": _start_s(headers, layout),
        "offset_m": _offset_m(headers, extension, layout, coordinates, degrees),
        **_depths(headers, extension, layout, notes),
        "source_longitude_deg": degrees[:, 0],
        "source_latitude_deg": degrees[:, 1],
        "receiver_longitude_deg": degrees[:, 2],
        "receiver_latitude_deg": degrees[:, 3],
        "shot_number": np.select([numbers != 0 for numbers in shots], list(shots)),
        "shot_utc_ns": _shot_utc_ns(headers, extension, notes),
    }


def grid_places_m(
    headers: Headers, extension: Headers, metres_per_unit: float
) -> NDArray[np.complex128]:
    """(Source, receiver) × traces: grid coordinates as east + i north, or NaN."""
    coordinates_m = _coordinates(headers, extension) * metres_per_unit
    places_m = (coordinates_m[:, ::2] + 1j * coordinates_m[:, 1::2]).T
    on_grid = ~np.isin(headers["coordinate_units"], _ANGLES) & coordinates_m.any(axis=1)
    return np.where(on_grid, places_m, np.nan)


def _coordinates(headers: Headers, extension: Headers) -> Floats:
    plain = scaled(headers["coordinates"], headers["coordinate_scalar"][:, None])
    return _either(extension["coordinates"], plain)


def scaled(values: Ints | Floats, scalar: Ints) -> Floats:
    """A positive scalar multiplies, a negative one divides, and 0 means 1."""
    factor = scalar.astype(float)
    return np.asarray(values * np.maximum(factor, 1) / np.maximum(-factor, 1))


def _either(precise: Floats, plain: Floats) -> Floats:
    """Extension 1's value where it gives one."""
    with np.errstate(invalid="ignore"):
        given = (precise != 0) & (np.abs(precise) < 1e12)
    return np.where(given, precise, plain)


def _ours(headers: Headers, field: str) -> Ints:
    return np.where(headers["mark"] == TIMEBREAK_MARK, headers[field], 0)


def _start_s(headers: Headers, layout: Layout) -> Floats:
    scalar = headers["time_scalar"].astype(int)
    # SU and revision 0 leave these bytes free, so only a legal scalar is believed.
    legal = np.isin(np.abs(scalar), (10, 100, 1000, 10000)) & (layout.kind != "SU")
    delay = headers["delay_ms"] + _ours(headers, "delay_hundredths") / 100
    return scaled(delay, np.where(legal, scalar, 1)) / 1000


def _depths(
    headers: Headers, extension: Headers, layout: Layout, notes: list[str]
) -> dict[str, Floats]:
    def metres(field: str) -> Floats:
        plain = scaled(headers[field], headers["depth_scalar"])
        return _either(extension[field], plain) * layout.metres_per_unit

    elevation = metres("receiver_elevation")
    if (elevation > 0).any():
        notes.append("Receiver elevations (bytes 41-44) are positive, and are taken as depths.")
    below_surface = _either(extension["receiver_depth"], np.zeros(len(headers)))
    submerged_source = np.minimum(metres("source_elevation"), 0)
    depths = {
        "receiver_depth_m": _either(elevation, below_surface * layout.metres_per_unit),
        "source_depth_m": _either(metres("source_depth"), submerged_source),
        "water_depth_m": metres("source_water_depth"),
        "receiver_water_depth_m": metres("receiver_water_depth"),
    }
    return {name: np.where(depth == 0, np.nan, np.abs(depth)) for name, depth in depths.items()}


def _degrees(coordinates: Floats, units: Ints) -> Floats:
    """Longitude and latitude of source and receiver; NaN for grid coordinates."""
    size = np.abs(coordinates)
    sexagesimal = size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600
    degrees = np.select(
        [units[:, None] == unit for unit in _ANGLES],
        [coordinates / 3600, coordinates, np.sign(coordinates) * sexagesimal],
        np.nan,
    ).reshape(-1, 2)
    degrees[(degrees == 0).all(axis=1) | (np.abs(degrees) > (360, 90)).any(axis=1)] = np.nan
    degrees[degrees[:, 0] > 180, 0] -= 360
    return np.asarray(degrees.reshape(-1, 4))


def _offset_m(
    headers: Headers, extension: Headers, layout: Layout, coordinates: Floats, degrees: Floats
) -> Floats:
    hundredths = _ours(headers, "offset_hundredths")
    unknown = hundredths == UNKNOWN_OFFSET
    plain = headers["offset"] + np.where(unknown, 0, hundredths) / 100
    offset_m = _either(extension["offset"], plain) * layout.metres_per_unit
    empty = (offset_m == 0) & (unknown | (headers["mark"] != TIMEBREAK_MARK))
    field_in_use = layout.has_offsets or bool(offset_m.any())
    for trace in np.flatnonzero(empty):
        source, receiver = coordinates[trace].reshape(2, 2)
        if headers["coordinate_units"][trace] in _ANGLES:
            distance_m = geodesic_m(degrees[trace])
        elif (source.any() and receiver.any()) or (coordinates[trace].any() and not field_in_use):
            distance_m = math.dist(source, receiver) * layout.metres_per_unit
        else:
            distance_m = math.nan
        if distance_m < _LONGEST_OFFSET_M:
            offset_m[trace] = distance_m
        elif unknown[trace] or not field_in_use:
            offset_m[trace] = math.nan
    return np.asarray(offset_m)


def geodesic_m(degrees: Floats) -> float:
    if np.isnan(degrees).any():
        return math.nan
    source, receiver = (Place(north, east) for east, north in degrees.reshape(2, 2).tolist())
    return math.hypot(*east_north_m(source, receiver))


def _shot_utc_ns(headers: Headers, extension: Headers, notes: list[str]) -> Ints:
    date = headers["date"].astype(np.int64)
    year, day, hour, minute, second = date.T
    valid = ((date >= (0, 1, 0, 0, 0)) & (date <= (2200, 366, 24, 59, 60))).all(axis=1)
    valid &= (year > 0) & ((year < 200) | (year >= 1900))
    year = np.select([~valid, year < 50, year < 200], [1970, year + 2000, year + 1900], year)
    days = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64) + day - 1
    seconds = ((days * 24 + hour) * 60 + minute) * 60 + second
    basis = headers["time_basis"]
    seconds -= np.where(basis == _GPS_TIME, np.searchsorted(_GPS_LEAPS, seconds), 0)
    if (valid & (basis == _LOCAL_TIME)).any():
        notes.append("Shot times are marked as local time, and are taken as UTC.")
    fraction = np.where(
        extension["nanoseconds"] != 0, extension["nanoseconds"], _ours(headers, "nanoseconds")
    )
    fraction = np.where((fraction > 0) & (fraction < NS_PER_S), fraction, 0)
    return np.where(valid, seconds * valid * NS_PER_S + fraction, UNKNOWN_TIME_NS)
