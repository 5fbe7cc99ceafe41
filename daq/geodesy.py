"""Distances on the WGS 84 ellipsoid."""

import math
from typing import NamedTuple

from geographiclib.geodesic import Geodesic

KNOT_M_S = 1852 / 3600


class Place(NamedTuple):
    latitude_deg: float
    longitude_deg: float


def east_north_m(origin: Place, place: Place) -> tuple[float, float]:
    """Where `place` lies from `origin`, true in distance and bearing."""
    line = Geodesic.WGS84.Inverse(*origin, *place)
    bearing = math.radians(line["azi1"])
    return line["s12"] * math.sin(bearing), line["s12"] * math.cos(bearing)


def displaced(origin: Place, east_m: float, north_m: float) -> Place:
    """The inverse of `east_north_m`."""
    bearing_deg = math.degrees(math.atan2(east_m, north_m))
    line = Geodesic.WGS84.Direct(*origin, bearing_deg, math.hypot(east_m, north_m))
    return Place(line["lat2"], line["lon2"])
