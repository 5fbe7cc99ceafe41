from .combined import combined_layer
from .disc_rays import ricker, synthetic_section
from .herglotz import TurningRays, invert_turning_rays
from .lines import Branch
from .plane_waves import Medium
from .refractions import RefractionModel, Setting, invert_refractions
from .squares import SquaresSheet, squares_sheet

__all__ = [
    "Branch",
    "Medium",
    "RefractionModel",
    "Setting",
    "SquaresSheet",
    "TurningRays",
    "combined_layer",
    "invert_refractions",
    "invert_turning_rays",
    "ricker",
    "squares_sheet",
    "synthetic_section",
]
