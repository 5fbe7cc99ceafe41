"""The record section, or the vertical profile, with the model laid over it."""

import math
from dataclasses import dataclass

import numpy as np

from daq.arrays import Floats
from processing.live.answers import Analysis
from tui.console.plots.axes import Axes, Scale, round_up
from tui.console.plots.canvas import Canvas, Ink
from tui.console.plots.plot import Plot
from tui.console.state.ship import ShipState
from tui.console.state.traces import KeptTrace, Traces

_GROWTH_STEPS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
_SHOWN_DB = 26.0
"""How far below a trace's strongest arrival the shading reaches, if the noise allows."""
_NOISE_PEAK = 5.0
"""The largest swing of noise, over its median."""
_PICK_SPACING_DOTS = 12


@dataclass(frozen=True)
class Look:
    profile: bool = False
    reduction_m_s: float | None = None
    band_hz: tuple[float, float] | None = None
    gain_db: int = 0
    overlay: bool = True
    zoom: int = 0
    """Each step halves the range and the time in view. At -1 the whole record shows."""
    centre: tuple[float, float] = (0.5, 0.5)
    """As shares of the view without zoom."""

    def describe(self) -> list[str]:
        settings = [
            self.reduction_m_s and not self.profile and f"T − X/{self.reduction_m_s / 1000:g}",
            self.band_hz and f"{self.band_hz[0]:g}-{self.band_hz[1]:g} Hz",
            self.gain_db and f"{self.gain_db:+d} dB",
            self.zoom > 0 and f"×{2**self.zoom}",
        ]
        return [setting for setting in settings if isinstance(setting, str)]


class SectionPlot(Plot):
    FRAMES = 3

    def __init__(self, state: ShipState, look: Look) -> None:
        super().__init__(state)
        self.look = look
        self._columns: dict[int, Floats] = {}
        self._columns_for: object = None

    @property
    def _traces(self) -> Traces:
        return self.state.section.profile if self.look.profile else self.state.section.traces

    @property
    def _analysis(self) -> Analysis:
        """The result, unless it is still that of the station before."""
        analysis = self.state.analysis
        return analysis if analysis.station == self.state.section.station else Analysis("", 0)

    def subject(self) -> object:
        section, untimed = self.state.section, self.state.shots_untimed
        return section.edition, self._traces.count, self.look, self._analysis, untimed

    def draw(self, canvas: Canvas) -> None:
        traces, look = self._traces, self.look
        name = "Vertical profile" if look.profile else "Record section"
        if not traces.kept:
            self.retitle(name)
            lacking = look.profile and self.state.section.traces.count
            waiting = "No time breaks" if self.state.shots_untimed else "Waiting for shots"
            canvas.centre('No channel has the role "near"' if lacking else waiting)
            return
        shots = f"{traces.count} shot{'s' * (traces.count > 1)}"
        self.retitle(" · ".join([name, self.state.section.station, shots, *look.describe()]))
        places, across = _places(traces)
        axes = Axes(canvas, _zoomed(across, look, 0), _zoomed(self._times(), look, 1))
        axes.shade(self._levels(axes, places))
        if look.overlay and not look.profile:
            self._overlay(axes, places)

    def _times(self) -> Scale:
        """Once the sea floor is known, the empty water above it is left out."""
        last, look = self._traces.kept[-1], self.look
        top_s, end_s = last.start_s, last.start_s + len(last.amplitudes) * last.sample_interval_s
        if look.zoom >= 0 and (horizons := self._analysis.horizons):
            floor_s, deepest_s = horizons[0].time_s, horizons[-1].time_s
            slow = not look.profile and (look.reduction_m_s or math.inf) < 2500
            top_s = top_s if slow else max(top_s, math.floor(2 * floor_s - 0.5) / 2)
            if look.profile or look.reduction_m_s:
                end_s = min(end_s, math.ceil(deepest_s + 1.5))
        return Scale(top_s, max(end_s, top_s + 0.1), "s")

    def _delays_s(self, offsets_m: Floats) -> Floats:
        if self.look.profile or not self.look.reduction_m_s:
            return np.zeros_like(offsets_m)
        return np.nan_to_num(offsets_m) / self.look.reduction_m_s

    def _levels(self, axes: Axes, places: Floats) -> Floats:
        """Each column of dots shows the nearest trace, if one is near enough."""
        kept = [trace for trace in self._traces.kept if np.isfinite(places[trace.number])]
        kept.sort(key=lambda trace: places[trace.number])
        dots = axes.x.share(places[[trace.number for trace in kept]]) * axes.width
        reach = max(0.75 * float(np.median(np.diff(dots))), 1.0) if len(kept) > 1 else 1.0
        centres = np.arange(axes.width) + 0.5
        nearest = np.searchsorted((dots[1:] + dots[:-1]) / 2, centres)
        look = self.look
        made_for = self.state.section.edition, axes.y, axes.height, look.profile, look.band_hz
        if (made_for, look.reduction_m_s, look.gain_db) != self._columns_for:
            self._columns, self._columns_for = {}, (made_for, look.reduction_m_s, look.gain_db)
        levels = np.zeros((axes.height, axes.width))
        for column in np.flatnonzero(np.abs(dots[nearest] - centres) <= reach):
            levels[:, column] = self._column(kept[nearest[column]], axes)
        return levels

    def _column(self, trace: KeptTrace, axes: Axes) -> Floats:
        if trace.number not in self._columns:
            edges_s = np.linspace(axes.y.first, axes.y.last, axes.height + 1)
            edges_s += self._delays_s(np.array(trace.offset_m))
            self._columns[trace.number] = shading(trace, edges_s, self.look)
        return self._columns[trace.number]

    def _overlay(self, axes: Axes, places: Floats) -> None:
        analysis = self._analysis
        count = min(analysis.traces, len(places))
        places, delays_s = places[:count], self._delays_s(np.array(self._traces.offsets_m[:count]))
        for curve_s in analysis.other_curves_s:
            axes.line(places, curve_s[:count] - delays_s, Ink.OTHER, cover=False)
        for horizon in analysis.horizons:
            axes.line(places, horizon.curve_s[:count] - delays_s, Ink.MODEL, cover=False)
        picked = [np.array([each.pick_traces, each.pick_s]) for each in analysis.horizons]
        for numbers, pick_s in (*picked, np.reshape(analysis.first_arrivals, (-1, 2)).T):
            traces = numbers.astype(int)
            traces, pick_s = traces[traces < count], pick_s[traces < count]
            slots = axes.x.share(places[traces]) * axes.width / _PICK_SPACING_DOTS
            _, few = np.unique(np.floor(slots), return_index=True)
            axes.mark(places[traces[few]], pick_s[few] - delays_s[traces[few]], "+", Ink.GOOD)


def shading(trace: KeptTrace, edges_s: Floats, look: Look) -> Floats:
    """From 0 to 1, the strength of the largest swing between each pair of times."""
    swings = np.abs(_filtered(trace, look.band_hz))
    edges = np.floor((edges_s - trace.start_s) / trace.sample_interval_s).astype(int)
    padded = np.concatenate([[0], swings, [0]])
    peaks = np.maximum.reduceat(padded, (edges + 1).clip(0, len(padded) - 1))[:-1]
    noise = _NOISE_PEAK * float(np.median(swings[::5]))
    top = max(float(peaks.max()), 2.5 * noise, 1e-9)
    bottom = max(top * 10 ** (-_SHOWN_DB / 20), noise)
    lifted = np.maximum(peaks * 10 ** (look.gain_db / 20), bottom)
    return np.asarray(np.minimum(np.log(lifted / bottom) / math.log(top / bottom), 1))


def _filtered(trace: KeptTrace, band_hz: tuple[float, float] | None) -> Floats:
    """Through a Butterworth band-pass of zero phase."""
    amplitudes = trace.amplitudes.astype(np.float32)
    if band_hz is None:
        return amplitudes
    hertz = np.fft.rfftfreq(len(amplitudes), trace.sample_interval_s).clip(1e-3)
    gain = ((1 + (band_hz[0] / hertz) ** 8) * (1 + (hertz / band_hz[1]) ** 8)) ** -0.5
    return np.fft.irfft(np.fft.rfft(amplitudes) * gain, len(amplitudes))


def _places(traces: Traces) -> tuple[Floats, Scale]:
    """By range; or in the order of the shots, while the range is unknown or does not change."""
    range_km = np.array(traces.offsets_m) / 1000
    known = range_km[[trace.number for trace in traces.kept]]
    known = known[np.isfinite(known)]
    if 2 * len(known) > len(traces.kept) and np.ptp(known) > 0.001 * len(known) ** 0.5:
        return range_km, Scale(0, round_up(max(known.max(), 2), _GROWTH_STEPS), "km")
    shots = Scale(0, round_up(max(traces.count, 40), _GROWTH_STEPS), "shot")
    return np.arange(traces.count) + 0.5, shots


def _zoomed(scale: Scale, look: Look, axis: int) -> Scale:
    if look.zoom <= 0:
        return scale
    half, centre = 0.5 / 2**look.zoom, look.centre[axis]
    return Scale(scale.at(centre - half), scale.at(centre + half), scale.unit)
