from .functions import VelocityFunction, fit_velocity_function
from .region import Region, describe_region
from .seabed import in_situ_velocity_m_s, rayleigh_coefficient
from .station_tables import stations_of
from .stations import Points, Station, StationLayer, midpoints

__all__ = [
    "Points",
    "Region",
    "Station",
    "StationLayer",
    "VelocityFunction",
    "describe_region",
    "fit_velocity_function",
    "in_situ_velocity_m_s",
    "midpoints",
    "rayleigh_coefficient",
    "stations_of",
]
