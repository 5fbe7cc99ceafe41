"""What has been made of one station: the watch's edits, the latest fit, and those before it."""

from collections.abc import Iterable
from dataclasses import replace

import msgspec

from daq.bus.requests import EditHorizon
from daq.gather import Gather
from daq.messages import Velocities
from processing.live.analysis import Analysis, Estimate, edited, recorded_edits, with_estimate
from processing.quicklook import Options, analyse


class Fitting:
    def __init__(self, station: str, options: Options, recorded: Iterable[Velocities] = ()) -> None:
        """It carries on from whichever of the `recorded` results are this station's."""
        self.station = station
        self.options = options
        self.analysis = Analysis(station, 0)
        self.estimates: list[Estimate] = []
        for velocities in recorded:
            if velocities.station == station:
                self.options = replace(options, **recorded_edits(velocities))
                self.estimates = with_estimate(self.estimates, Estimate.of(velocities))

    def edit(self, edit: EditHorizon) -> None:
        self.options = edited(self.options, edit)

    def fit(self, gather: Gather, profile: Gather | None) -> Velocities:
        """This is slow. Other threads may read and edit meanwhile."""
        result = analyse(gather, replace(self.options, vertical_profile=profile))
        document = msgspec.json.encode(result.to_json()).decode()
        velocities = Velocities(self.station, len(gather), document)
        self.analysis = Analysis.of(self.station, result)
        self.estimates = with_estimate(self.estimates, Estimate.of(velocities))
        return velocities
