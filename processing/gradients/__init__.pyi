from .fit import GradientFit, fit_gradient_layers
from .pointwise import PointwiseLayer, pointwise_velocities
from .profile import Profile
from .times import BranchPicks, reflection_branch, strip_layers, turning_branch

__all__ = [
    "BranchPicks",
    "GradientFit",
    "PointwiseLayer",
    "Profile",
    "fit_gradient_layers",
    "pointwise_velocities",
    "reflection_branch",
    "strip_layers",
    "turning_branch",
]
