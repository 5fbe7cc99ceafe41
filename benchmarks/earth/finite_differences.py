"""The wide-angle gather, from one acoustic finite-difference run by reciprocity.

It has ghosts, multiples, head waves, turning waves and diffractions, but no shear waves.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.earth.grid import RATE_HZ, gridded, highest_frequency
from benchmarks.earth.models import Earth
from daq.arrays import Floats, Ints

SPONGE_CELLS = 70
SOURCE_ROW = 1
ROCK_Q = 200


def wide_angle_response(earth: Earth, columns: Ints, hz: Floats) -> tuple[np.ndarray, float]:
    """Compute the impulse response between the receiver and each shot.

    The result is corrected for time dispersion, and in phase from a line source to a point.

    Parameters
    ----------
    earth
        The model.
    columns
        The range of each shot, in cells.
    hz
        The frequencies wanted.

    Returns
    -------
    The response as shots × frequencies, and the depth of the receiver's cell in m.
    """
    cell_m, left = earth.grid_m, SPONGE_CELLS + 60
    x_m = (np.arange(left + columns.max() + SPONGE_CELLS + 10) - left) * cell_m
    z_m = np.arange(round(earth.bottom_m / cell_m) + SPONGE_CELLS) * cell_m
    compliance, density = gridded(earth, x_m, z_m)
    velocity = 1 / np.sqrt(compliance * density)
    every = int(np.ceil(velocity.max() * 1.95 / cell_m / RATE_HZ))
    step_s, peak_hz = 1 / RATE_HZ / every, 175 / cell_m
    in_rock = z_m[:, None] > earth.sea_floor(x_m)
    loss = _sponge(x_m, z_m, velocity, cell_m) + np.where(in_rock, np.pi * peak_hz / ROCK_Q, 0)
    steps_s = (np.arange(round((earth.record_s + 0.5) * RATE_HZ) * every) + 0.5) * step_s
    squared = (np.pi * (peak_hz * steps_s - 1.5)) ** 2
    ricker = (1 - 2 * squared) * np.exp(-squared)
    if earth.receiver_depth_m:
        row = round(earth.receiver_depth_m / cell_m)
    else:
        row = int(earth.water_depth_m / cell_m - 0.5)
    staggered = [(density + np.roll(density, -1, axis)) / 2 for axis in (1, 0)]
    scaled = [step_s / cell_m / values for values in (compliance, *staggered)]
    pressure = _propagate(
        (x_m.size, z_m.size, steps_s.size, every, left, row, SOURCE_ROW),
        [*scaled, np.exp(-loss * step_s), ricker],
    )
    traces = pressure.reshape(-1, x_m.size)[:, left + columns].T

    times_s = np.arange(traces.shape[1]) / RATE_HZ
    live = (hz > 0.5) & (hz < highest_frequency(earth))
    dispersed = 2 / step_s * np.arcsin(np.pi * hz[live] * step_s)
    tapered = traces * np.clip((times_s[-1] - times_s) / 0.3, 0, 1)
    heard = tapered @ np.exp(-1j * np.outer(times_s, dispersed))
    sent = ricker[:2000] @ np.exp(-1j * np.outer(steps_s[:2000], dispersed))
    response = np.zeros((columns.size, hz.size), complex)
    response[:, live] = heard / sent / np.sqrt(2j * np.pi * hz[live])
    return response, row * cell_m


def _sponge(x_m: Floats, z_m: Floats, velocity: Floats, cell_m: float) -> Floats:
    """The damping rate, per second, that absorbs waves at the sides and the bottom."""
    width_m = SPONGE_CELLS * cell_m
    sides_m = np.maximum(x_m[SPONGE_CELLS] - x_m, x_m - x_m[-SPONGE_CELLS])
    into = np.maximum(sides_m, (z_m - z_m[-SPONGE_CELLS])[:, None]).clip(0) / width_m
    return 14 * velocity / width_m * into**2


def _propagate(arguments: tuple[int, ...], arrays: list[Floats]) -> Floats:
    """Compile and run waves.c, whose heading describes the arguments and the arrays."""
    with tempfile.TemporaryDirectory() as scratch:
        program, source = Path(scratch) / "waves", Path(__file__).with_name("waves.c")
        flags = ["-Ofast", "-march=native", "-fopenmp-simd"]
        subprocess.run(["cc", *flags, "-o", program, source], check=True)
        run = subprocess.run(
            [program, *map(str, arguments)],
            input=b"".join(array.astype("f4").tobytes() for array in arrays),
            stdout=subprocess.PIPE,
            check=True,
        )
    return np.frombuffer(run.stdout, "f4")
