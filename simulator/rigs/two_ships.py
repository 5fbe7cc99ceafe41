"""One ship drops timed charges, and another listens. They share nothing but the sea."""

from abc import abstractmethod
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from daq.arrays import Floats
from daq.formats.shots import ShotLog, write_shots
from daq.timebase import NS_PER_S
from simulator.cues import SHOT_LOG, Cues
from simulator.ocean.charges import Charge, charges_of, listening, receiver_m, shooter_m
from simulator.ocean.hydrophone import volts_per_pa
from simulator.rigs.buoy import NearField
from simulator.rigs.rig import Input, Report, Rig, Table
from simulator.sampling import Block, nanoseconds
from simulator.scenario import Scenario
from simulator.tables import Hydrophones
from simulator.world import TrueShot

_WARNING_NS = NS_PER_S
"""A charge is known this long before it goes off, so that every ADC hears all of it."""
_NEAR_THRESHOLD = 100.0


class _ChargeRig(Rig):
    def __init__(
        self, scenario: Scenario, hydrophones: Hydrophones, line_start_ns: int, report: Report
    ) -> None:
        super().__init__(scenario, line_start_ns, report)
        self._settings = hydrophones
        self._charges = charges_of(scenario, hydrophones)
        self._unfired = deque(self._charges)
        self._set_depth_m = scenario.charges.set_depth_m or scenario.source.depth_m

    def _detector(self, threshold: float) -> Table:
        """It is deaf until the next charge is nearly due."""
        quiet_s = self.scenario.firing.interval_s - self.scenario.charges.fuse_scatter_s
        return {"detect": True, "detect_threshold": threshold, "detect_hold_off_s": 0.8 * quiet_s}

    def _burn_fuses(self, block: Block) -> None:
        """Fuses burn whether or not anyone records."""
        due_ns = block.end_ns + _WARNING_NS
        while self._unfired and (time_ns := self._time_ns(self._unfired[0].time_s)) <= due_ns:
            charge = self._unfired.popleft()
            self._hear(time_ns, charge)
            self.report(TrueShot(time_ns, charge.range_m, "fired"))

    def _time_ns(self, time_s: float) -> int:
        return self.line_start_ns + nanoseconds(time_s)

    @abstractmethod
    def _hear(self, time_ns: int, charge: Charge) -> None: ...


class ShooterRig(_ChargeRig):
    """She times each charge on the hydrophone that she tows."""

    def __init__(
        self, scenario: Scenario, hydrophones: Hydrophones, line_start_ns: int, report: Report
    ) -> None:
        super().__init__(scenario, hydrophones, line_start_ns, report)
        self._near = NearField(scenario)
        self.inputs = [Input(self._near.channel | self._detector(_NEAR_THRESHOLD), self._near_v)]
        self.crystals_ppm = scenario.recording.other_crystals_ppm

    def ship_m(self, time_s: float) -> complex:
        return shooter_m(self.scenario, time_s)

    def configuration(self) -> dict[str, Table]:
        return {
            "ship": {"source_depth_m": self._set_depth_m},
            "quicklook": {},
            "instruments": {"source": {"driver": "listen-only"}},
        }

    def cues(self, common: Cues) -> Cues:
        return common

    def _near_v(self, block: Block) -> Floats:
        self._burn_fuses(block)
        return self._near.volts(block)

    def _hear(self, time_ns: int, charge: Charge) -> None:
        self._near.hear(time_ns)


class ReceiverRig(_ChargeRig):
    """A cable, sea-floor hydrophones or a vertical array, and no time break."""

    def __init__(
        self, scenario: Scenario, hydrophones: Hydrophones, line_start_ns: int, report: Report
    ) -> None:
        super().__init__(scenario, hydrophones, line_start_ns, report)
        farthest_m = max(charge.range_m for charge in self._charges)
        self._hydrophones = listening(scenario, hydrophones, farthest_m)
        self.inputs = [
            Input(self._channel(number), partial(self._volts, number))
            for number in range(1, hydrophones.count + 1)
        ]
        recording = scenario.recording
        self.crystals_ppm = [recording.crystal_error_ppm, *recording.other_crystals_ppm]

    def ship_m(self, time_s: float) -> complex:
        return receiver_m(self._settings, time_s)

    def configuration(self) -> dict[str, Table]:
        settings = self._settings
        cut = {"channel": f"h{settings.detector}", "start_s": -settings.pre_trigger_s}
        return {
            "ship": {"source_depth_m": self._set_depth_m},
            "quicklook": cut if settings.deep else {},
            "instruments": {},
        }

    def cues(self, common: Cues) -> Cues:
        return replace(common, layout=self._settings.layout)

    def write_files(self, directory: Path) -> None:
        """For deep hydrophones, a bridge log: when each charge was due, and its radar range."""
        if self._settings.deep:
            log = ShotLog.of(
                np.arange(1, len(self._charges) + 1),
                [self._time_ns(charge.planned_s) for charge in self._charges],
                offset_m=[round(charge.radar_range_m) for charge in self._charges],
                water_depth_m=self.scenario.water.depth_m,
            )
            write_shots(directory / SHOT_LOG, log, overwrite=True)

    def _channel(self, number: int) -> Table:
        settings = self._settings
        detects = settings.deep and number == settings.detector
        return {
            "name": f"h{number}",
            "sensitivity_db": settings.sensitivity_db,
            "depth_m": settings.depths_m(self.scenario.water.depth_m)[number - 1],
            "offset_m": settings.offsets_m()[number - 1],
        } | (self._detector(settings.detect_threshold) if detects else {})

    def _volts(self, number: int, block: Block) -> Floats:
        self._burn_fuses(block)
        if number in self._settings.dead:
            return np.zeros(block.count)
        pressure_pa = self._hydrophones[number - 1].pressure_pa(block)
        return pressure_pa * volts_per_pa(self._settings.sensitivity_db)

    def _hear(self, time_ns: int, charge: Charge) -> None:
        for hydrophone, offset_m in zip(self._hydrophones, self._settings.offsets_m(), strict=True):
            hydrophone.hear(time_ns, charge.range_m + offset_m)
