"""Velocity and attenuation against depth, as tables for people."""

from itertools import pairwise

from tui.model_table import Model, print_model
from tui.output import print_notes, print_table, say


def print_result(result: Model, truth: Model | None = None) -> None:
    """Print the profile that turning rays gave, or else the layers; beside the truth if given."""
    if "quality" in result or not result.get("profile"):
        print_model(result, truth)
        return
    true = truth["profile"] if truth else []
    headings = ["Below sea floor m", "Velocity m/s", *(["True m/s", "Error"] if true else [])]
    print_table(headings, [_velocity_row(point, true) for point in result["profile"]])
    if result.get("attenuation"):
        say()
        headings = ["Below sea floor m", "1/Q", *(["True 1/Q", "Error"] if true else [])]
        print_table(headings, [_attenuation_row(layer, true) for layer in result["attenuation"]])
    print_notes(result["notes"])


def _velocity_row(point: Model, true: list[Model]) -> list[str]:
    depth_m, velocity_m_s = point["depth_m"], point["velocity_m_s"]
    row = [f"{depth_m:.0f} ± {point['depth_sigma_m']:.0f}", f"{velocity_m_s:.0f}"]
    return row + _compared(velocity_m_s, _true_velocity(true, depth_m), ".0f") if true else row


def _attenuation_row(layer: Model, true: list[Model]) -> list[str]:
    top_m, bottom_m, inverse_q = layer["top_m"], layer["bottom_m"], layer["inverse_q"]
    row = [f"{top_m:.0f} to {bottom_m:.0f}", f"{inverse_q:.4f} ± {layer['inverse_q_sigma']:.4f}"]
    return (
        row + _compared(inverse_q, _true_inverse_q(true, top_m, bottom_m), ".4f") if true else row
    )


def _true_velocity(true: list[Model], depth_m: float) -> float | None:
    for upper, lower in pairwise(true):
        if upper["depth_m"] <= depth_m < lower["depth_m"]:
            share = (depth_m - upper["depth_m"]) / (lower["depth_m"] - upper["depth_m"])
            return float((1 - share) * upper["velocity_m_s"] + share * lower["velocity_m_s"])
    return None


def _true_inverse_q(true: list[Model], top_m: float, bottom_m: float) -> float | None:
    """The mean over as much of an interval as the true layers reach."""
    total = shared_m = 0.0
    for upper, lower in pairwise(true):
        part_m = max(min(lower["depth_m"], bottom_m) - max(upper["depth_m"], top_m), 0.0)
        total, shared_m = total + part_m * upper["inverse_q"], shared_m + part_m
    return total / shared_m if shared_m else None


def _compared(found: float, true: float | None, form: str) -> list[str]:
    return ["-", "-"] if not true else [format(true, form), f"{found / true - 1:+.1%}"]
