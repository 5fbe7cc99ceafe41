"""The tables of a scenario file. The files in simulator/scenarios explain each key."""

from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta

from daq.settings import Settings

WaterSpeed = Annotated[float, Meta(ge=1350, le=1650)]
RockSpeed = Annotated[float, Meta(ge=1000, le=9000)]
Density = Annotated[float, Meta(ge=1000, le=3500)]
Quality = Annotated[float, Meta(ge=5)]
Depth = Annotated[float, Meta(ge=0.5, le=1000)]
AnyDepth = Annotated[float, Meta(ge=0.5, le=11000)]
Ppm = Annotated[float, Meta(ge=-1000, le=1000)]
Bearing = Annotated[float, Meta(ge=0, le=360)]
Decibels = Annotated[float, Meta(ge=-260, le=-100)]
Dip = Annotated[float, Meta(ge=-15, le=15)]
_ABOVE_THE_FLOOR_M = 0.5


class Undulation(Settings, frozen=True, kw_only=True):
    """One sine wave in the depth of a horizon, along the ship's course."""

    amplitude_m: Annotated[float, Meta(gt=0, le=1000)]
    wavelength_m: Annotated[float, Meta(ge=500, le=1e6)]
    phase_deg: Annotated[float, Meta(ge=-360, le=360)] = 0.0
    """At the drop point. At 0 the horizon deepens ahead, and at 90 it is in a trough."""


Relief = Annotated[tuple[Undulation, ...], Meta(max_length=20)]


class Water(Settings, frozen=True, kw_only=True):
    depth_m: Annotated[float, Meta(ge=20, le=11000)]
    """At the drop point."""
    dip_deg: Dip = 0.0
    """Of the sea floor, positive if it deepens along the ship's course."""
    relief: Relief = ()
    profile: Annotated[tuple[tuple[float, WaterSpeed], ...], Meta(min_length=1)] = ((0.0, 1500.0),)
    """Pairs of depth (m) and speed (m/s)."""
    multiples: Annotated[int, Meta(ge=0, le=6)] = 2
    gallery_bounces: Annotated[int, Meta(ge=0, le=4)] = 0
    """How often a turning ray may be reflected back down from beneath the sea floor."""
    direct_fade_m: Annotated[float, Meta(ge=100)] | None = None

    def __post_init__(self) -> None:
        depths_m = [depth_m for depth_m, _ in self.profile]
        if depths_m[0] != 0 or any(upper >= lower for upper, lower in pairwise(depths_m)):
            raise ValueError("the profile's depths must start at 0 and rise from row to row")


class HalfSpace(Settings, frozen=True, kw_only=True):
    velocity_m_s: RockSpeed
    density_kg_m3: Density | None = None
    q: Quality = 200.0


class Layer(Settings, frozen=True, kw_only=True):
    thickness_m: Annotated[float, Meta(ge=1, le=20000)]
    """At the drop point."""
    velocity_m_s: RockSpeed
    """At the top, all along the line."""
    gradient_per_s: float = 0.0
    base_dip_deg: Dip | None = None
    """By default the dip of the layer's top."""
    base_relief: Relief | None = None
    """By default the relief of the layer's top."""
    density_kg_m3: Density | None = None
    q: Quality = 200.0

    def __post_init__(self) -> None:
        if not 1000 <= self.bottom_velocity_m_s <= 9000:
            raise ValueError(
                f"gradient_per_s gives {self.bottom_velocity_m_s:.0f} m/s at the layer's base. "
                "Keep that between 1000 and 9000"
            )

    @property
    def bottom_velocity_m_s(self) -> float:
        return self.velocity_m_s + self.gradient_per_s * self.thickness_m


class Source(Settings, frozen=True, kw_only=True):
    """Keys that are left out take the values usual for the kind of source."""

    kind: Literal["sparker", "air-gun", "charge"] = "sparker"
    depth_m: AnyDepth = 5.0
    outputs: Annotated[int, Meta(ge=1, le=8)] = 1
    """Equal guns or electrodes, which together give `strength_bar_m`."""
    charge_kg: Annotated[float, Meta(ge=0.01, le=2000)] = 1.0
    """Of TNT. With the depth, it sets a charge's bubble period."""
    strength_bar_m: Annotated[float, Meta(gt=0, le=500)] = 2.0
    band_hz: tuple[Annotated[float, Meta(ge=2)], Annotated[float, Meta(le=2000)]] | None = None
    bubble_period_s: Annotated[float, Meta(ge=0.002, le=0.5)] | None = None
    bubble_ratio: Annotated[float, Meta(ge=0, le=0.8)] | None = None
    delay_s: Annotated[float, Meta(ge=0, le=0.2)] = 0.0
    minimum_interval_s: Annotated[float, Meta(ge=0.25)] = 2.0
    controller: Literal["GCS90", "GUNCO"] | None = None
    """The message of the ship's own gun controller, if that fires and Timebreak only listens."""

    def __post_init__(self) -> None:
        if self.band_hz and self.band_hz[0] >= self.band_hz[1]:
            raise ValueError("band_hz needs the low frequency first, then a higher one")


class Ship(Settings, frozen=True, kw_only=True):
    latitude_deg: Annotated[float, Meta(ge=-89, le=89)] = 31.5
    longitude_deg: Annotated[float, Meta(ge=-180, le=180)] = -121.0
    course_deg: Bearing = 250.0
    speed_knots: Annotated[float, Meta(gt=0, le=20)] = 6.0


class Firing(Settings, frozen=True, kw_only=True):
    shots: Annotated[int, Meta(ge=1, le=20000)] = 320
    interval_s: Annotated[float, Meta(ge=0.25, le=600)] = 10.0
    first_shot_s: Annotated[float, Meta(ge=0, le=86400)] = 20.0
    ramp_up_s: Annotated[float, Meta(ge=0, le=7200)] = 0.0


class Charges(Settings, frozen=True, kw_only=True):
    """The shots of another ship, which steams away from the `Hydrophones`."""

    start_range_m: Annotated[float, Meta(ge=0, le=100_000)] = 0.0
    fuse_scatter_s: Annotated[float, Meta(ge=0, le=60)] = 2.0
    set_depth_m: AnyDepth | None = None
    """The depth that the ship believes, if it is not the true one."""
    radar_error_m: Annotated[float, Meta(ge=0, le=2000)] = 10.0


class Hydrophones(Settings, frozen=True, kw_only=True):
    """Evenly spaced and numbered from 1: away from the shots or, in an array, upward."""

    layout: Literal["cable", "sea-floor", "array"]
    count: Annotated[int, Meta(ge=1, le=32)]
    spacing_m: Annotated[float, Meta(ge=1, le=2000)]
    depth_m: AnyDepth | None = None
    """Of the first. Those on the sea floor need none."""
    offset_m: Annotated[float, Meta(ge=0, le=10000)] = 0.0
    """How much further from the shots the first is than the ship that records them."""
    sensitivity_db: Decibels = -180.0
    dead: tuple[int, ...] = ()
    detector: int = 1
    detect_threshold: Annotated[float, Meta(gt=1, le=1e6)] = 100.0
    pre_trigger_s: Annotated[float, Meta(ge=0, le=10)] = 4.0
    drift_m_s: Annotated[float, Meta(ge=0, le=3)] = 0.0
    drift_toward_deg: Bearing = 0.0

    def __post_init__(self) -> None:
        if self.layout == "sea-floor" and (self.depth_m or self.drift_m_s):
            raise ValueError("on the sea floor, leave out depth_m and drift_m_s")
        if self.layout != "sea-floor" and self.depth_m is None:
            raise ValueError("add depth_m, the depth of the first hydrophone")
        if not all(1 <= number <= self.count for number in (*self.dead, self.detector)):
            raise ValueError(f"dead and detector take hydrophones' numbers, from 1 to {self.count}")
        if self.deep and self.detector in self.dead:
            raise ValueError(f"hydrophone {self.detector} is dead. Make another the detector")

    @property
    def deep(self) -> bool:
        """Deep hydrophones find the shots with an event detector; a cable is told of them."""
        return self.layout != "cable"

    def depths_m(self, water_depth_m: float) -> list[float]:
        rise_m = self.spacing_m if self.layout == "array" else 0.0
        first_m = self.depth_m or water_depth_m - _ABOVE_THE_FLOOR_M
        return [first_m - rise_m * index for index in range(self.count)]

    def offsets_m(self) -> list[float]:
        step_m = 0.0 if self.layout == "array" else self.spacing_m
        return [self.offset_m + step_m * index for index in range(self.count)]


class Buoy(Settings, frozen=True, kw_only=True):
    name: Annotated[str, Meta(min_length=1)] = "SB1"
    hydrophone_depth_m: Depth = 27.0
    radio_channel: Annotated[int, Meta(ge=1, le=99)] = 14
    radio_range_m: Annotated[float, Meta(ge=100, le=50_000)] = 50_000.0
    sensitivity_db: Decibels = -160.0
    drift_m_s: Annotated[float, Meta(ge=0, le=3)] = 0.0
    drift_toward_deg: Bearing = 0.0
    drift_turn_deg_h: Annotated[float, Meta(ge=-360, le=360)] = 0.0


class NearHydrophone(Settings, frozen=True, kw_only=True):
    offset_m: Annotated[float, Meta(ge=1, le=10000)] = 40.0
    depth_m: Depth = 8.0
    sensitivity_db: Decibels = -180.0


class Noise(Settings, frozen=True, kw_only=True):
    rms_pa: Annotated[float, Meta(ge=0, le=1e6)] = 0.05
    static_bursts_per_hour: Annotated[float, Meta(ge=0, le=1800)] = 0.0


class Recording(Settings, frozen=True, kw_only=True):
    sample_rate_hz: Annotated[float, Meta(ge=100, le=40000)] = 1000.0
    window_s: Annotated[float, Meta(ge=0.1, le=120)] = 10.0
    crystal_error_ppm: Ppm = 0.0
    other_crystals_ppm: Annotated[tuple[Ppm, ...], Meta(min_length=1)] = (-17.0, 31.0, -8.0)
    """Of the further ADCs in turn, or of the shooting ship's."""
    wwvb_delay_s: Annotated[float, Meta(ge=0, le=0.2)] = 0.006
