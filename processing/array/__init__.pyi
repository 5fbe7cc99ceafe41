from .attenuation import Attenuation, invert_attenuation, turning_depths
from .beams import ArrayShot, Arrival, find_arrivals
from .bounds import Bounds, extremal_bounds
from .chain import ArrayResult, array_profile
from .paths import SedimentRay, Shot, locate_by_direct_wave, name_path, sediment_ray
from .slowness_layers import SlownessFit, invert_ranges
from .spectral_ratio import Slope, Spectrum, beam_spectrum, ratio_slope
from .water_rays import RayEnd, follow_ray, ray_parameter

__all__ = [
    "ArrayResult",
    "ArrayShot",
    "Arrival",
    "Attenuation",
    "Bounds",
    "RayEnd",
    "SedimentRay",
    "Shot",
    "Slope",
    "SlownessFit",
    "Spectrum",
    "array_profile",
    "beam_spectrum",
    "extremal_bounds",
    "find_arrivals",
    "follow_ray",
    "invert_attenuation",
    "invert_ranges",
    "locate_by_direct_wave",
    "name_path",
    "ratio_slope",
    "ray_parameter",
    "sediment_ray",
    "turning_depths",
]
