"""The tables of a scenario file. simulator/scenarios/sonobuoy.toml explains each key."""

from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta

from daq.settings import Settings

WaterSpeed = Annotated[float, Meta(ge=1350, le=1650)]
RockSpeed = Annotated[float, Meta(ge=1000, le=9000)]
Density = Annotated[float, Meta(ge=1000, le=3500)]
Quality = Annotated[float, Meta(ge=5)]
Depth = Annotated[float, Meta(ge=0.5, le=1000)]
Bearing = Annotated[float, Meta(ge=0, le=360)]
Decibels = Annotated[float, Meta(ge=-260, le=-100)]


class Water(Settings, frozen=True, kw_only=True):
    depth_m: Annotated[float, Meta(ge=20, le=11000)]
    profile: Annotated[tuple[tuple[float, WaterSpeed], ...], Meta(min_length=1)] = ((0.0, 1500.0),)
    """Pairs of depth (m) and speed (m/s)."""
    multiples: Annotated[int, Meta(ge=0, le=6)] = 2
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
    velocity_m_s: RockSpeed
    """At the top."""
    gradient_per_s: float = 0.0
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

    kind: Literal["sparker", "air-gun"] = "sparker"
    depth_m: Depth = 5.0
    strength_bar_m: Annotated[float, Meta(gt=0, le=500)] = 2.0
    band_hz: tuple[Annotated[float, Meta(ge=2)], Annotated[float, Meta(le=2000)]] | None = None
    bubble_period_s: Annotated[float, Meta(ge=0.002, le=0.5)] | None = None
    bubble_ratio: Annotated[float, Meta(ge=0, le=0.8)] | None = None
    delay_s: Annotated[float, Meta(ge=0, le=0.2)] = 0.0
    minimum_interval_s: Annotated[float, Meta(ge=0.25)] = 2.0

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


class Buoy(Settings, frozen=True, kw_only=True):
    name: Annotated[str, Meta(min_length=1)] = "SB1"
    hydrophone_depth_m: Depth = 27.0
    radio_channel: Annotated[int, Meta(ge=1, le=99)] = 14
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
    crystal_error_ppm: Annotated[float, Meta(ge=-1000, le=1000)] = 0.0
    wwvb_delay_s: Annotated[float, Meta(ge=0, le=0.2)] = 0.006
