from .inversion.pick_tables import horizons_of
from .inversion.picks import HorizonPicks, Interval
from .inversion.reflections import ReflectionModel, invert_reflections
from .layers import Layers
from .linear import Estimate
from .live.recorded import recorded_station
from .quicklook import Options, Pin, Result, analyse
from .rays import Rays, reflected_rays, trace_rays
from .signal.semblance import VelocitySpectrum, velocity_spectrum

__all__ = [
    "Estimate",
    "HorizonPicks",
    "Interval",
    "Layers",
    "Options",
    "Pin",
    "Rays",
    "ReflectionModel",
    "Result",
    "VelocitySpectrum",
    "analyse",
    "horizons_of",
    "invert_reflections",
    "recorded_station",
    "reflected_rays",
    "trace_rays",
    "velocity_spectrum",
]
