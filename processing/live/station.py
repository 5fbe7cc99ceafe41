"""The one path from records to a gather, for the live service and for recordings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.channels import Channel
from daq.config import QuicklookSettings
from daq.formats.casts import read_cast
from daq.gather import Gather
from daq.messages import Layout
from processing.live.cutter import Cut
from processing.quicklook import Options


def quicklook_channel(
    layouts: Mapping[str, Layout], wanted: str | None
) -> tuple[str, Channel] | None:
    """The stream and channel named; by default the first sonobuoy, or else hydrophone."""
    found = [(stream, c) for stream, layout in sorted(layouts.items()) for c in layout.channels]
    if wanted:
        return next((pair for pair in found if pair[1].name == wanted), None)
    roles = ("sonobuoy", "hydrophone")
    return next((pair for role in roles for pair in found if pair[1].role == role), None)


def with_samples(geometry: Gather, cuts: Sequence[Cut], row: int = 0) -> Gather:
    """Join traces to their geometry, leaving out any cut at another rate than the last."""
    if not cuts:
        return replace(geometry, sample_interval_s=1.0)
    interval_s = cuts[-1].sample_interval_s
    same = np.array([cut.sample_interval_s == interval_s for cut in cuts])
    kept = [cut for cut in cuts if cut.sample_interval_s == interval_s]
    return replace(
        geometry.select(same),
        samples=np.stack([cut.samples[row] for cut in kept]),
        sample_interval_s=interval_s,
        start_s=np.array([cut.start_s for cut in kept]),
    )


def profile_channel(channel: Channel, others: Iterable[Channel]) -> Channel | None:
    """Of the same ADC's channels, the one that gives the vertical profile."""
    return next((c for c in others if c.role == "near" and c.name != channel.name), None)


def station_gathers(
    geometry: Gather, cuts: Sequence[Cut], near: Channel | None
) -> tuple[Gather, Gather | None]:
    """The station's traces and, from the cuts' second row, its vertical profile."""
    if near is None:
        return with_samples(geometry, cuts), None
    towed = replace(
        geometry,
        offset_m=np.full(len(cuts), near.offset_m),
        receiver_depth_m=np.full(len(cuts), near.depth_m or np.nan),
        receiver_latitude_deg=geometry.source_latitude_deg,
        receiver_longitude_deg=geometry.source_longitude_deg,
    )
    return with_samples(geometry, cuts), with_samples(towed, cuts, row=1)


def configured_options(settings: QuicklookSettings) -> Options:
    profile = settings.water_profile
    return Options(
        water_speed_m_s=settings.water_speed_m_s,
        water_profile=read_cast(Path(profile)) if profile else None,
        ranges=settings.ranges,
    )
