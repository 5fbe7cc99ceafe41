"""Random earth models of the places where sonobuoys and sea-floor hydrophones are used."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.arrays import Floats

KINDS = ("level", "slope", "relief", "gradient", "shelf", "crust", "sea-floor")
"""A kind's place in this list is part of the seed, so new kinds go at the end."""

Curve = Callable[[Floats], Floats]
Rock = Callable[[Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Earth:
    """A two-dimensional earth. The receiver is at x = 0, and the ship steams toward positive x."""

    sea_floor: Curve
    """Depth in m at x."""
    rock: Rock
    """Velocity in m/s and density in g/cm³, at x and at a depth below the sea floor."""
    sediment_m: float
    """Thickness under the receiver."""
    target_m: float
    """How far below the sea floor an interpreter could see."""
    bottom_m: float
    """Depth of the model."""
    surface_speed_m_s: float
    max_offset_m: float = 10_000
    record_s: float = 10
    grid_m: float = 8
    receiver_depth_m: float | None = 24
    """None puts the receiver on the sea floor."""
    drift: float = 0
    """The buoy's drift as a share of range. It is zero where the earth changes along the line."""
    noise: float = 0.02
    """Rms, relative to the peak of the sea-floor reflection at short range."""

    @property
    def water_depth_m(self) -> float:
        """The depth of the sea floor under the receiver."""
        return float(self.sea_floor(np.zeros(1))[0])

    def water_speed(self, depth_m: Floats) -> Floats:
        """Give the sound speed in m/s: a mixed layer, a thermocline and a sound channel."""
        top = self.surface_speed_m_s
        speeds = [top, top + 1.6, min(top, 1500) - 12, 1484, 1560]
        return np.interp(depth_m, [0, 100, 400, 1200, 6000], speeds)


def random_earth(kind: str, seed: int) -> Earth:
    """Draw an earth of one kind.

    Parameters
    ----------
    kind
        One of `KINDS`.
    seed
        The same kind and seed always give the same earth.

    Returns
    -------
    The earth, with the geometry and the noise of its station.
    """
    rng = np.random.default_rng([KINDS.index(kind), seed])
    depth_m, fill_m = rng.uniform(1800, 3600), rng.uniform(900, 1500)
    basement_m_s = rng.uniform(4000, 4700)
    sign, drift = rng.choice([-1, 1]), rng.uniform(-0.06, 0.06)
    sea_floor, thickness = _plane(depth_m, 0), _plane(fill_m, 0)
    basement = ([0, 1000], [basement_m_s, basement_m_s + 500])
    station: dict[str, Any] = {"drift": drift}
    bedding: dict[str, Any] = {}
    if kind == "slope":
        sea_floor = _plane(depth_m, sign * rng.uniform(1, 4))
        thickness, station = _plane(fill_m, rng.uniform(-2.5, 3)), {}
    elif kind == "relief":
        sea_floor = _hills(rng, depth_m, rng.uniform(15, 40), 2500, 12_000)
        thickness, station = _hills(rng, fill_m, rng.uniform(60, 120), 1500, 9000), {}
    elif kind == "gradient":
        bedding = {"jump": 0, "contrast": 0.004}
    elif kind == "shelf":
        depth_m, fill_m = np.exp(rng.uniform(np.log(80), np.log(500))), rng.uniform(1200, 2000)
        sea_floor, thickness = _plane(depth_m, 0), _plane(fill_m, 0)
        basement = ([0, 1000], [basement_m_s + 800, basement_m_s + 1100])
        station |= {"noise": 0.002, "record_s": 8.5, "max_offset_m": 11_000, "receiver_depth_m": 24}
    elif kind == "crust":
        fill_m, layer_2_m = rng.uniform(250, 600), rng.uniform(1400, 2000)
        layer_3_m = rng.uniform(3300, 4200)
        moho_m = layer_2_m + layer_3_m
        thickness, bedding = _plane(fill_m, 0), {"units": 1}
        basement = (
            [0, layer_2_m, moho_m, moho_m + 200, 12_000],
            [basement_m_s, 6600, 7050, 7950, 8150],
        )
        station |= {
            "noise": 0.004,
            "record_s": 16,
            "max_offset_m": 34_000,
            "grid_m": 20,
            "receiver_depth_m": 60,
            "target_m": fill_m + layer_2_m + layer_3_m,
            "bottom_m": depth_m + fill_m + layer_2_m + layer_3_m + 1200,
        }
    elif kind == "sea-floor":
        sea_floor = _plane(depth_m, sign * rng.uniform(0, 1.5))
        thickness = _plane(fill_m, rng.uniform(-1, 1))
        station = {"receiver_depth_m": None, "noise": 0.004}
    rock = _bedded(rng, thickness, lambda into_m: np.interp(into_m, *basement), **bedding)
    line_m = np.linspace(0, 8000, 81)
    usual = Earth(
        sea_floor,
        rock,
        sediment_m=fill_m,
        target_m=fill_m,
        bottom_m=float((sea_floor(line_m) + thickness(line_m)).max()) + 600,
        surface_speed_m_s=rng.uniform(1470, 1540),
        receiver_depth_m=float(rng.choice([24, 56, 120])),
        noise=rng.uniform(0.01, 0.04),
    )
    return replace(usual, **station)


def logged_earth(path: Path, water_depth_m: float, seed: int) -> Earth:
    """Build level beds over basement from a borehole log.

    Parameters
    ----------
    path
        A CSV file with the columns `depth_mbsf`, `vp_m_s` and, if it was logged, `density_g_cm3`.
    water_depth_m
        Depth of the sea floor, in m.
    seed
        It fixes the water, the hydrophone's depth and the drift.

    Returns
    -------
    The earth, with the log averaged over 2 m.
    """
    rng = np.random.default_rng(seed)
    log = np.genfromtxt(path, delimiter=",", names=True)
    base_m = float(np.nanmax(log["depth_mbsf"][np.isfinite(log["vp_m_s"])]))
    depth_m = np.arange(1, base_m, 2.0)

    def binned(values: Floats, at_sea_floor: float) -> Floats:
        known = np.isfinite(values) & (log["depth_mbsf"] > 2)
        cell = (log["depth_mbsf"][known] // 2).astype(int)
        count = np.bincount(cell)
        filled = np.flatnonzero(count)
        means = np.bincount(cell, values[known])[filled] / count[filled]
        return np.interp(depth_m, np.r_[0, 2 * filled + 1], np.r_[at_sea_floor, means])

    velocity = 1 / binned(1 / log["vp_m_s"], 1 / 1520)
    has_density = "density_g_cm3" in log.dtype.names
    density = binned(log["density_g_cm3"], 1.55) if has_density else hamilton_density(velocity)

    def rock(x_m: Floats, below_m: Floats) -> tuple[Floats, Floats]:
        below_m = below_m + 0 * x_m
        return (
            np.interp(below_m, depth_m, velocity, right=4600),
            np.interp(below_m, depth_m, density, right=2.65),
        )

    return Earth(
        _plane(water_depth_m, 0),
        rock,
        sediment_m=base_m,
        target_m=base_m,
        bottom_m=water_depth_m + base_m + 500,
        surface_speed_m_s=rng.uniform(1490, 1540),
        max_offset_m=9000,
        record_s=2 * water_depth_m / 1500 + 4.5,
        receiver_depth_m=float(rng.choice([24, 56])),
        drift=rng.uniform(-0.06, 0.06),
        noise=0.015,
    )


def hamilton_density(velocity_m_s: Floats) -> Floats:
    """Give density in g/cm³ by Hamilton's relations for sediment, capped for rock."""
    km_s = np.minimum(velocity_m_s, 4600) / 1e3
    soft, hard = 1.135 * km_s - 0.19, 0.917 + 0.744 * km_s - 0.08 * km_s**2
    return np.where(velocity_m_s < 2007, soft, hard)


def _plane(depth_m: float, dip_deg: float) -> Curve:
    return lambda x_m: depth_m + np.tan(np.radians(dip_deg)) * x_m


def _hills(
    rng: np.random.Generator, depth_m: float, rms_m: float, shortest_m: float, longest_m: float
) -> Curve:
    """Seven sine waves, with heights in proportion to their lengths, through a depth at x = 0."""
    lengths_m, phases = np.geomspace(shortest_m, longest_m, 7), rng.uniform(0, 2 * np.pi, 7)
    heights_m = rms_m * np.sqrt(2) * lengths_m / np.linalg.norm(lengths_m)

    def curve(x_m: Floats) -> Floats:
        return depth_m + sum(
            height_m * (np.sin(2 * np.pi * x_m / length_m + phase) - np.sin(phase))
            for height_m, length_m, phase in zip(heights_m, lengths_m, phases, strict=True)
        )

    return curve


def _bedded(
    rng: np.random.Generator,
    thickness: Curve,
    basement: Curve,
    units: int = 3,
    jump: float = 0.07,
    contrast: float = 0.012,
) -> Rock:
    """Compacting sediment, in units of thin beds that follow the basement."""
    top_m_s, gain_m_s = rng.uniform(1520, 1600), rng.uniform(1500, 2200)
    compaction_m = rng.uniform(1300, 2200)
    unit_bases = (np.arange(1, units) + rng.uniform(-0.2, 0.2, units - 1)) / units
    unit_factors = np.cumprod(np.r_[1, 1 + jump * rng.uniform(0.5, 1.5, units - 1)])
    bed_bases = np.sort(rng.random(round(float(thickness(np.zeros(1))[0]) / 25)))
    faster, denser = rng.normal(1, contrast, (2, bed_bases.size + 1))

    def rock(x_m: Floats, below_m: Floats) -> tuple[Floats, Floats]:
        base_m = np.maximum(thickness(x_m), 30)
        share = below_m / base_m
        bed = np.searchsorted(bed_bases, share)
        trend = top_m_s + gain_m_s * (1 - np.exp(-below_m / compaction_m))
        sediment = trend * unit_factors[np.searchsorted(unit_bases, share)] * faster[bed]
        velocity = np.where(share < 1, sediment, basement(below_m - base_m))
        return velocity, hamilton_density(velocity) * np.where(share < 1, denser[bed], 1)

    return rock
