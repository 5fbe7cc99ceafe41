from .basement import BasementFit, solve_with_basement, strip_to_basement
from .chain import SeafloorResult, seafloor_profile
from .location import ShotLocation, locate_shot
from .properties import Properties, property_errors, sediment_properties
from .sea import Floor, Sea
from .tau_zeta import TauZetaFit, invert_tau_zeta
from .transition import Gap, Shape, transition_zone
from .water_path import Reduced, Refractions, remove_basement_water_path, remove_water_path

__all__ = [
    "BasementFit",
    "Floor",
    "Gap",
    "Properties",
    "Reduced",
    "Refractions",
    "Sea",
    "SeafloorResult",
    "Shape",
    "ShotLocation",
    "TauZetaFit",
    "invert_tau_zeta",
    "locate_shot",
    "property_errors",
    "remove_basement_water_path",
    "remove_water_path",
    "seafloor_profile",
    "sediment_properties",
    "solve_with_basement",
    "strip_to_basement",
    "transition_zone",
]
