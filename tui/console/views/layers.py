"""The layer table."""

import numpy as np
from textual.content import Content

from processing.inversion.picks import Interval
from processing.live.answers import Analysis
from tui.console.plots.velocities import LAYER_STYLES
from tui.console.wording import DIM, Cell, lines, styled, table
from tui.model_table import Model


def layer_summary(analysis: Analysis, truth: Model | None = None) -> Content:
    """Velocities and thicknesses, beside the true ones if they are given."""
    if not analysis.intervals:
        return _waiting(analysis)
    rows = [[_name(index), *_measures(each)] for index, each in enumerate(analysis.intervals)]
    if not truth:
        return table(["", "Velocity m/s", "Thickness m"], rows, "<>>")
    for row, found, (true_m_s, true_m) in zip(
        rows, analysis.intervals, true_intervals(analysis.intervals, truth), strict=True
    ):
        row[2:] = _true(true_m_s), f"{found.thickness_m:.0f}", _true(true_m)
    return table(["", "m/s", "true", "m", "true"], rows, "<>>>>")


def layer_details(analysis: Analysis, cursor_index: int | None) -> Content:
    if not analysis.intervals:
        return _waiting(analysis)
    rows: list[list[Cell]] = []
    for index, (each, base) in enumerate(zip(analysis.intervals, analysis.horizons, strict=False)):
        pinned = any(abs(time_s - base.time_s) < 0.005 for time_s in analysis.pinned_s)
        misfit = f"{1000 * base.residual_s:.1f}" if base.pick_s else "-"
        rows.append(
            [
                "▶" if index == cursor_index else " ",
                _name(index),
                *_measures(each),
                f"{base.time_s:.3f}",
                f"{base.rms_velocity_m_s:.0f}",
                misfit,
                "pinned" if pinned else "added" if base.edited else "",
            ]
        )
    headings = ["", "", "Velocity m/s", "Thickness m", "Base s", "Rms m/s", "Misfit ms", ""]
    return table(headings, rows, "<<>>>>><")


def remarks(analysis: Analysis) -> Content:
    refractors = ", ".join(f"{m_s:.0f} ± {sigma:.0f}" for m_s, sigma in analysis.refractors_m_s)
    said = [styled(("Refractors ", DIM), f"{refractors} m/s")] if refractors else []
    return lines(*said, *(styled((note, DIM)) for note in analysis.notes if analysis.intervals))


def true_intervals(intervals: list[Interval], truth: Model) -> list[tuple[float, float]]:
    """The true mean velocity and thickness over each interval's stretch of vertical time."""
    true_m = np.cumsum([0, *(layer["thickness_m"] for layer in truth["layers"])])
    true_s = np.cumsum([0, *(a["thickness_m"] / a["velocity_m_s"] for a in truth["layers"])])
    edges_s = np.cumsum([0, *(layer.two_way_time_s / 2 for layer in intervals[1:])])
    times_s, thicknesses_m = (
        np.diff(edges_s.clip(max=true_s[-1])),
        np.diff(np.interp(edges_s, true_s, true_m)),
    )
    layers = [(m / s if s else 0.0, m) for m, s in zip(thicknesses_m, times_s, strict=True)]
    return [(truth["water"].get("velocity_m_s") or 0.0, truth["water"]["depth_m"]), *layers]


def _waiting(analysis: Analysis) -> Content:
    return styled((analysis.notes[-1] if analysis.notes else "Waiting for shots", DIM))


def _name(index: int) -> Cell:
    style = LAYER_STYLES[(index - 1) % len(LAYER_STYLES)]
    return (str(index), f"bold {style}") if index else "water"


def _measures(layer: Interval) -> list[Cell]:
    return [
        (f"{layer.velocity_m_s:.0f} ±{max(layer.velocity_sigma_m_s, 1):2.0f}", "bold"),
        f"{layer.thickness_m:.0f} ±{max(layer.thickness_sigma_m, 1):2.0f}",
    ]


def _true(value: float) -> Cell:
    return f"{value:.0f}" if value else "-", "$success"
