from .scenario import Scenario, load_scenario, scenario_names
from .synthetic import near_trace_gather, random_scenario, station_gather
from .synthetic_charges import ChargeGathers, charge_gathers

__all__ = [
    "ChargeGathers",
    "Scenario",
    "charge_gathers",
    "load_scenario",
    "near_trace_gather",
    "random_scenario",
    "scenario_names",
    "station_gather",
]
