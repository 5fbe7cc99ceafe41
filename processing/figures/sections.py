"""Record sections, and the spectra and scans made from them, drawn on the caller's axes."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike
from scipy import ndimage

from daq.arrays import Floats
from processing.figures.style import INK, ORANGE

_MOST_WIGGLES = 80
_MOST_COLUMNS = 1400
_MOST_ROWS = 2400


def draw_record_section(
    axes: Axes,
    samples: Floats,
    interval_s: float,
    start_s: Floats | float,
    range_m: Floats,
    reduction_velocity_m_s: float | None = None,
    window_s: tuple[float, float] | None = None,
    *,
    style: Literal["wiggle", "density"] | None = None,
    balance: bool = True,
    gain_s: float | None = None,
) -> None:
    """Traces at their ranges in km, with time running down. A few are wiggles, many an image.

    `start_s` is each trace's first time after the shot, and `window_s` is in reduced time.
    `balance` scales each trace by itself; without it amplitudes can be compared.
    `gain_s` is the window of an automatic gain control. Traces without a range are left out.
    """
    axes.set_xlabel("Range, km")
    axes.set_ylabel(time_label(reduction_velocity_m_s))
    axes.grid(False)
    placed = np.flatnonzero(np.isfinite(range_m))
    if not len(placed):
        return
    placed = placed[np.argsort(range_m[placed], kind="stable")]
    placed = placed[:: -(-len(placed) // _MOST_COLUMNS)]
    first_s = reduced_time(range_m, start_s, reduction_velocity_m_s)[placed]
    length_s = max(samples.shape[1] - 1, 1) * interval_s
    top_s, bottom_s = window_s or (float(first_s.min()), float(first_s.max()) + length_s)
    time_s, shown = _on_one_grid(samples[placed], interval_s, first_s, top_s, bottom_s)
    if gain_s:
        steps = max(round(len(time_s) * gain_s / (bottom_s - top_s)), 1)
        power = ndimage.uniform_filter1d(np.nan_to_num(shown, nan=0.0) ** 2.0, steps, axis=1)
        shown = shown / np.sqrt(np.abs(power) + 1e-6 * power.mean() + 1e-30)
    shown = _scaled(shown, balance)
    range_km = range_m[placed] / 1000
    gaps_km = np.diff(np.unique(range_km))
    spacing_km = float(np.median(gaps_km)) if len(gaps_km) else 1.0
    spacing_km = max(spacing_km, float(np.ptp(range_km)) / (3 * len(placed)))
    wiggles = style == "wiggle" or (style is None and len(placed) <= _MOST_WIGGLES)
    (_wiggles if wiggles else _density)(axes, shown, time_s, range_km, spacing_km)
    axes.set_xlim(range_km[0] - spacing_km, range_km[-1] + spacing_km)
    axes.set_ylim(bottom_s, top_s)


def draw_arrival(
    axes: Axes,
    range_m: Floats,
    time_s: Floats,
    reduction_velocity_m_s: float | None = None,
    label: str | None = None,
    colour: str = ORANGE,
    *,
    picks: bool = False,
) -> None:
    """A travel-time curve over a record section, or with `picks` its points. NaN leaves a gap."""
    order = np.argsort(range_m, kind="stable")
    shown_s = reduced_time(range_m, time_s, reduction_velocity_m_s)[order]
    form = "." if picks else "-"
    axes.plot(range_m[order] / 1000, shown_s, form, color=colour, lw=0.9, ms=3, label=label)


def draw_velocity_spectrum(
    axes: Axes,
    time_s: Floats,
    velocity_m_s: Floats,
    coherence: Floats,
    window_s: tuple[float, float] | None = None,
    marks: tuple[ArrayLike, ArrayLike] | None = None,
) -> AxesImage:
    """Coherence, as velocities × times on even grids. `marks` are times and their velocities."""
    image = _scan(axes, time_s, velocity_m_s, coherence, window_s, marks)
    axes.set(xlabel="Rms velocity, m/s", ylabel="Vertical two-way time, s")
    return image


def draw_slant_stack(
    axes: Axes,
    intercept_s: Floats,
    slowness_s_m: Floats,
    envelope: Floats,
    marks: tuple[ArrayLike, ArrayLike] | None = None,
) -> AxesImage:
    """The stack's envelope, as slownesses × intercepts. `marks` are intercepts and slownesses."""
    marks = marks and (marks[0], 1000 * np.asarray(marks[1]))
    image = _scan(axes, intercept_s, 1000 * slowness_s_m, envelope, None, marks)
    axes.set(xlabel="Slowness, s/km", ylabel="Intercept time, s")
    return image


def draw_power_spectrum(
    axes: Axes,
    frequency_hz: Floats,
    power: Floats,
    bounds: tuple[Floats, Floats] | None = None,
    label: str | None = None,
) -> None:
    """Power density in decibels, with its confidence band."""

    def decibels(values: Floats) -> Floats:
        return np.asarray(10 * np.log10(np.maximum(values, 1e-12 * power.max() + 1e-300)))

    (line,) = axes.plot(frequency_hz, decibels(power), label=label)
    if bounds:
        low, high = map(decibels, bounds)
        axes.fill_between(frequency_hz, low, high, color=line.get_color(), alpha=0.25, lw=0)
    axes.set(xlabel="Frequency, Hz", ylabel="Power, dB re 1 unit²/Hz", xlim=(0, frequency_hz[-1]))


def reduced_time(range_m: Floats, time_s: Floats | float, velocity_m_s: float | None) -> Floats:
    """T − |X|/V, in which a wave of that velocity lies level; T itself without a velocity."""
    return np.asarray(time_s - np.abs(range_m) / (velocity_m_s or np.inf))


def time_label(reduction_velocity_m_s: float | None) -> str:
    if not reduction_velocity_m_s:
        return "Time, s"
    return f"Time − range / {reduction_velocity_m_s:g} m/s, s"


def _on_one_grid(
    samples: Floats, interval_s: float, first_s: Floats, top_s: float, bottom_s: float
) -> tuple[Floats, Floats]:
    """Where there are more samples than rows, each row keeps its largest, so no arrival is lost."""
    count = max(round((bottom_s - top_s) / interval_s), 1) + 1
    merged = -(-count // _MOST_ROWS)
    rows = -(-count // merged)
    fine_s = top_s + np.arange(rows * merged) * interval_s
    sample_s = np.arange(samples.shape[1]) * interval_s
    shown = np.zeros((len(samples), rows))
    for row, (trace, start_s) in enumerate(zip(samples, first_s, strict=True)):
        clean = np.where(np.isfinite(trace), trace, 0.0)
        clean = clean - np.median(clean)
        blocks = np.interp(fine_s - start_s, sample_s, clean, 0, 0).reshape(rows, merged)
        shown[row] = blocks[np.arange(rows), np.abs(blocks).argmax(axis=1)]
    return fine_s.reshape(rows, merged).mean(axis=1), shown


def _scaled(shown: Floats, balance: bool) -> Floats:
    size = np.abs(shown)
    level = np.maximum(np.quantile(size, 0.99, axis=1), 0.03 * size.max(axis=1))[:, None]
    if not balance:
        level = np.quantile(level, 0.8, keepdims=True)
    return np.asarray(shown / np.where(level > 0, level, np.inf))


def _wiggles(axes: Axes, shown: Floats, time_s: Floats, range_km: Floats, step_km: float) -> None:
    swings = np.clip(0.7 * shown, -1.2, 1.2) * step_km
    closed_s = np.concatenate([time_s[:1], time_s, time_s[-1:]])
    lines, lobes = [], []
    for at_km, swing in zip(range_km, swings, strict=True):
        lines.append(np.column_stack([at_km + swing, time_s]))
        lobes.append(np.column_stack([at_km + np.pad(np.maximum(swing, 0), 1), closed_s]))
    axes.add_collection(PolyCollection(lobes, facecolors=INK, linewidths=0, rasterized=True))
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=0.3, rasterized=True))


def _density(axes: Axes, shown: Floats, time_s: Floats, range_km: Floats, step_km: float) -> None:
    """Each column shows the nearest trace, and stays blank in a gap of the line."""
    left_km, right_km = range_km[0] - step_km / 2, range_km[-1] + step_km / 2
    edges_km = np.linspace(left_km, right_km, _MOST_COLUMNS + 1)
    column_km = (edges_km[1:] + edges_km[:-1]) / 2
    nearest = np.searchsorted((range_km[1:] + range_km[:-1]) / 2, column_km)
    gap = np.abs(column_km - range_km[nearest]) > 1.5 * step_km
    image = np.where(gap, np.nan, shown[nearest].T).astype(np.float32)
    half_s = (time_s[1] - time_s[0]) / 2
    extent = (left_km, right_km, time_s[-1] + half_s, time_s[0] - half_s)
    axes.imshow(image, cmap="RdGy", vmin=-1, vmax=1, extent=extent, aspect="auto")


def _scan(
    axes: Axes,
    time_s: Floats,
    across: Floats,
    values: Floats,
    window_s: tuple[float, float] | None,
    marks: tuple[ArrayLike, ArrayLike] | None,
) -> AxesImage:
    inside = (time_s >= window_s[0]) & (time_s <= window_s[1]) if window_s else None
    if inside is not None and inside.sum() > 1:
        time_s, values = time_s[inside], values[:, inside]
    half, half_s = (np.ptp(grid) / max(len(grid) - 1, 1) / 2 or 0.5 for grid in (across, time_s))
    extent = (across[0] - half, across[-1] + half, time_s[-1] + half_s, time_s[0] - half_s)
    image = axes.imshow(values.T, cmap="bone_r", vmin=0, extent=extent, aspect="auto")
    if marks:
        axes.plot(
            marks[1], marks[0], "o", mfc="none", color=ORANGE, ms=8, scalex=False, scaley=False
        )
    axes.grid(False)
    return image
