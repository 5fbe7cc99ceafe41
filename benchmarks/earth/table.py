"""The benchmark's printed lines, and the targets that quick-look must reach."""

import operator
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from benchmarks.earth.scoring import Score, Summary

REFLECTION_KINDS = ("level", "gradient", "slope", "relief", "log")
REFRACTION_KINDS = ("shelf", "crust", "sea-floor")


class Target(NamedTuple):
    """A row of the table. A limit of None means that the figure is only reported."""

    label: str
    figure: str
    relation: str
    with_near: float | None
    without_near: float | None
    refraction: float | None
    """For the kinds of station that refractions decide, with or without the near-trace section."""


TARGETS = (
    Target("Confidently wrong", "confidently_wrong", "at most", 0, 0, 0),
    Target("Velocity error, median", "median_error", "under", 0.015, 0.025, 0.025),
    Target("Velocity error, worst", "worst_error", "under", 0.06, None, 0.08),
    Target("Truth within 2 sigma", "within_2_sigma", "at least", 0.9, 0.9, 0.9),
    Target("Sigma, median", "median_sigma", "under", 0.03, 0.05, 0.04),
    Target("Reach, least", "least_reach", "at least", 0.85, 0.7, 0.85),
    Target("Water depth error, worst", "worst_water_error", "at most", 0.01, 0.01, 0.03),
)
_RELATIONS = {"under": operator.lt, "at most": operator.le, "at least": operator.ge}


def station_line(name: str, score: Score, elapsed_s: float) -> str:
    """Format one station: errors ± sigmas in percent, with `!` on those confidently wrong."""
    errors = "  ".join(
        f"{100 * error:+.1f}±{100 * sigma:.1f}{'!' if wrong else ''}"
        for error, sigma, wrong in zip(
            score.errors, score.sigmas, score.confidently_wrong, strict=True
        )
    )
    water = "  none" if np.isnan(score.water_error) else f"{score.water_error:+.2%}"
    return (
        f"{name:14} {score.grade or '-':8} reach {score.reach:4.0%}  water {water}  "
        f"{elapsed_s:4.1f} s  {errors or 'no layers'}"
    )


def target_table(summaries: Mapping[bool, Summary], refraction: bool = False) -> tuple[str, bool]:
    """Set the figures beside their targets.

    Parameters
    ----------
    summaries
        The pooled scores, by whether the near-trace section was given.
    refraction
        Whether the stations are of the kinds that refractions decide.

    Returns
    -------
    A Markdown table, and whether every target is met.
    """
    titles = {True: "With the near-trace section", False: "Without"}
    rows = [["", *(titles[near] for near in summaries)], ["---"] * (len(summaries) + 1)]
    all_met = True
    for target in TARGETS:
        limits = {True: target.with_near, False: target.without_near}
        cells = [
            _cell(target, summary, target.refraction if refraction else limits[near])
            for near, summary in summaries.items()
        ]
        rows.append([target.label, *(text for text, _ in cells)])
        all_met &= all(met for _, met in cells)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (" | ".join(map(str.ljust, row, widths)) for row in rows)
    return "\n".join(f"| {line} |" for line in lines), all_met


def _cell(target: Target, summary: Summary, limit: float | None) -> tuple[str, bool]:
    value = getattr(summary, target.figure)
    is_count = isinstance(value, int)
    text = str(value) if is_count else "not given" if np.isnan(value) else f"{value:.2%}"
    if limit is None:
        return text, True
    met = bool(_RELATIONS[target.relation](value, limit))
    wanted = f"{limit}" if is_count else f"{100 * limit:g}%"
    return f"{text} ({target.relation} {wanted}){'' if met else ' MISSED'}", met
