"""Shoot a station over an earth, and write the files that the ship would have, with the truth."""

import json
from pathlib import Path

import numpy as np
import segyio
from scipy import fft

from benchmarks.earth.finite_differences import wide_angle_response
from benchmarks.earth.grid import RATE_HZ
from benchmarks.earth.models import Earth
from benchmarks.earth.near_trace import near_trace_response
from benchmarks.earth.recording import air_gun_spectrum, buoy_counts, near_trace_counts
from daq.arrays import Floats, Ints

SHOT_INTERVAL_S = 20
TRUTH_STEP_M = 5


def shoot(earth: Earth, seed: int, stem: Path) -> None:
    """Write one station. It takes a minute or two, and needs a C compiler.

    Parameters
    ----------
    earth
        The model.
    seed
        It fixes the gun's bubble period and the noise.
    stem
        The files are STEM.sgy (the gather), STEM.vertical.sgy (the near-trace section),
        STEM.water.csv (the sound-speed profile) and STEM.truth.json.
    """
    rng = np.random.default_rng(seed)
    cell_m = earth.grid_m
    columns = np.arange(round(80 / cell_m), round(earth.max_offset_m / cell_m), 4)
    ranges_m, samples = columns * cell_m, round(earth.record_s * RATE_HZ)
    length = fft.next_fast_len(samples + 2 * RATE_HZ, real=True)
    hz = fft.rfftfreq(length, 1 / RATE_HZ)
    source = air_gun_spectrum(earth, hz, rng)
    response, receiver_m = wide_angle_response(earth, columns, hz)
    line_to_point = np.sqrt(np.arange(samples) / RATE_HZ + 0.02)
    gather = fft.irfft(response * source, length)[:, :samples] / line_to_point
    near = fft.irfft(near_trace_response(earth, ranges_m, hz) * source, length)[:, :samples]
    sounder_m = earth.sea_floor(ranges_m) + rng.normal(0, 1.5, ranges_m.size)
    navigated_m = ranges_m / (1 + earth.drift * (0.7 + 0.3 * ranges_m / earth.max_offset_m))

    counts, depths_m = buoy_counts(earth, gather, rng), (cell_m, receiver_m, earth.water_depth_m)
    _write_segy(f"{stem}.sgy", counts, navigated_m, sounder_m, *depths_m)
    counts = near_trace_counts(near, rng)
    _write_segy(f"{stem}.vertical.sgy", counts, 0 * ranges_m, sounder_m, cell_m, cell_m, 0)
    cast_m = np.arange(0, earth.sea_floor(ranges_m).max() + 20, 20)
    rows, header = np.c_[cast_m, earth.water_speed(cast_m)], "depth_m,velocity_m_s"
    np.savetxt(f"{stem}.water.csv", rows, "%.1f", ",", header=header, comments="")
    Path(f"{stem}.truth.json").write_text(json.dumps(_truth(earth, ranges_m)))


def _truth(earth: Earth, ranges_m: Floats) -> dict[str, object]:
    below_m = np.arange(TRUTH_STEP_M / 2, earth.bottom_m - earth.water_depth_m, TRUTH_STEP_M)
    return {
        "water_depth_m": earth.water_depth_m,
        "sediment_m": earth.sediment_m,
        "target_m": earth.target_m,
        "step_m": TRUTH_STEP_M,
        "velocity_m_s": earth.rock(np.zeros(1), below_m[:, None])[0].ravel().round().tolist(),
        "ranges_m": ranges_m.tolist(),
    }


def _write_segy(
    path: str,
    counts: Ints,
    offsets_m: Floats,
    sounder_m: Floats,
    source_m: float,
    receiver_m: float,
    receiver_water_m: float,
) -> None:
    """Written by segyio, so that the project's own reader is on trial too."""
    spec, field, interval_us = segyio.spec(), segyio.TraceField, 1_000_000 // RATE_HZ
    spec.format, spec.tracecount = 3, len(counts)
    spec.samples = np.arange(counts.shape[1]) * 1000 / RATE_HZ
    with segyio.create(path, spec) as file:
        title = "SYNTHETIC STATION, OFFSETS BY SHIP NAVIGATION"
        file.text[0] = segyio.tools.create_text_header({1: title})
        file.bin.update(hdt=interval_us, mfeet=1)
        for i, trace in enumerate(counts):
            second = SHOT_INTERVAL_S * i
            file.trace[i] = trace
            file.header[i] = {
                field.TRACE_SEQUENCE_LINE: i + 1,
                field.FieldRecord: i + 1,
                field.TraceNumber: 1,
                field.TraceIdentificationCode: 1,
                field.offset: round(offsets_m[i]),
                field.ElevationScalar: 1,
                field.SourceDepth: round(source_m),
                field.ReceiverGroupElevation: -round(receiver_m),
                field.SourceWaterDepth: round(sounder_m[i]),
                field.GroupWaterDepth: round(receiver_water_m),
                field.TRACE_SAMPLE_COUNT: len(trace),
                field.TRACE_SAMPLE_INTERVAL: interval_us,
                field.YearDataRecorded: 2026,
                field.DayOfYear: 271,
                field.HourOfDay: 6 + second // 3600,
                field.MinuteOfHour: second // 60 % 60,
                field.SecondOfMinute: second % 60,
                field.TimeBaseCode: 4,
            }
