"""A ship in the ocean of a scenario: her rig, wired to her instruments."""

import cmath
import math
from itertools import cycle
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.geodesy import Place, displaced
from daq.timebase import NS_PER_S, to_ns
from simulator.cues import Cues
from simulator.emulators.dataq import DIGITAL_INPUT, Dataq
from simulator.emulators.nmea import EchoSounder, Gps, Motion
from simulator.emulators.wwvb import WwvbReceiver
from simulator.faults import Fault
from simulator.ocean.track import sounding_m
from simulator.rigs.buoy import BuoyRig
from simulator.rigs.rig import Report, Rig, Terminals
from simulator.rigs.ship_guns import ShipGunsRig
from simulator.rigs.two_ships import ReceiverRig, ShooterRig
from simulator.sampling import nanoseconds
from simulator.scenario import Scenario
from simulator.world import TrueShot, World

_RUN_OUT_S = 10.0


class Station(World):
    def __init__(self, scenario: Scenario, start_ns: int | None = None) -> None:
        """`start_ns` replaces the scenario's own start."""
        self._scenario = scenario
        start_ns = to_ns(scenario.start) if start_ns is None else start_ns
        self._line_start_ns = start_ns + nanoseconds(scenario.lead_in_s)
        self._rig = rig = _rig_of(scenario, self._line_start_ns, self._report)
        self._wwvb = WwvbReceiver(scenario.recording.wwvb_delay_s, scenario.seed)
        self._terminals = _wire(rig, self._wwvb)
        adcs = {
            name: Dataq(terminals, start_ns, error_ppm)
            for (name, terminals), error_ppm in zip(
                self._terminals.items(), cycle(rig.crystals_ppm)
            )
        }
        self.adc = adcs["adc"]
        # The source comes first, so that the ADC samples the shots of the same tick.
        self._gps = Gps(self._motion, start_ns)
        self.instruments = {
            **rig.instruments,
            **adcs,
            "gps": self._gps,
            "sounder": EchoSounder(self._sounding_m, start_ns),
        }
        self.speed = scenario.speed
        self.cast = scenario.cast()
        self.cues = rig.cues(self._common_cues(start_ns))
        faults = scenario.faults if scenario.aboard == "receiver" else ()
        self.scheduled_faults = tuple(
            (self._line_start_ns + nanoseconds(fault.at_s), fault) for fault in faults
        )

    def configuration(self) -> dict[str, Any]:
        recording, tables = self._scenario.recording, self._rig.configuration()
        adcs = {
            name: {
                "driver": "dataq",
                "sample_rate_hz": recording.sample_rate_hz,
                "channels": terminals.channels(recording.wwvb_delay_s, name.removeprefix("adc")),
            }
            for name, terminals in self._terminals.items()
        }
        talkers = {"gps": {"driver": "nmea"}, "sounder": {"driver": "nmea"}}
        tables["instruments"] = adcs | tables["instruments"] | talkers
        tables["quicklook"]["window_s"] = recording.window_s
        tables["quicklook"]["water_speed_m_s"] = self._scenario.water.profile[0][1]
        return tables

    def write_files(self, directory: Path) -> None:
        self._rig.write_files(directory)

    def inject(self, fault: Fault, now_ns: int) -> None:
        end_ns = now_ns + nanoseconds(fault.duration_s or 0.0)
        if problem := self._scenario.lacks_for(fault):
            raise InputError(f"fault {problem}.")
        match fault.kind:
            case "wwvb-outage":
                self._wwvb.lose_signal(now_ns, end_ns)
            case "gps-reset":
                self._gps.reset_until_ns = end_ns
            case "second-gps":
                self._gps.second_talker_until_ns = end_ns
            case "gps-offset":
                self._gps.offset_until_ns = end_ns
            case _:
                self._rig.inject(fault, now_ns)

    def drop_buoy(self, now_ns: int) -> None:
        self._rig.drop_buoy(now_ns)

    def run_guns(self, running: bool) -> None:
        self._rig.run_guns(running)

    def _common_cues(self, start_ns: int) -> Cues:
        scenario, firing = self._scenario, self._scenario.firing
        firing_s = firing.first_shot_s + (firing.shots - 0.5) * firing.interval_s
        line_s = firing_s + scenario.recording.window_s + _RUN_OUT_S
        return Cues(
            line=scenario.name,
            start_ns=start_ns,
            end_ns=self._line_start_ns + nanoseconds(line_s),
            buoys=(),
            faults=bool(scenario.faults),
            truth=scenario.truth(),
        )

    def _report(self, shot: TrueShot) -> None:
        if self.on_shot:
            self.on_shot(shot)

    def _sounding_m(self, time_ns: int) -> float:
        return sounding_m(self._scenario, (time_ns - self._line_start_ns) / NS_PER_S)

    def _motion(self, time_ns: int) -> Motion:
        ship, time_s = self._scenario.ship, (time_ns - self._line_start_ns) / NS_PER_S
        run_m = self._rig.ship_m(time_s)
        speed_m_s, course = cmath.polar(self._rig.ship_m(time_s + 1) - run_m)
        place = displaced(Place(ship.latitude_deg, ship.longitude_deg), run_m.imag, run_m.real)
        return Motion(place, speed_m_s, round(math.degrees(course), 2))


def _rig_of(scenario: Scenario, line_start_ns: int, report: Report) -> Rig:
    if layout := scenario.source.controller:
        return ShipGunsRig(scenario, layout, line_start_ns, report)
    if scenario.hydrophones is None:
        return BuoyRig(scenario, line_start_ns, report)
    kind = ShooterRig if scenario.aboard == "shooter" else ReceiverRig
    return kind(scenario, scenario.hydrophones, line_start_ns, report)


def _wire(rig: Rig, wwvb: WwvbReceiver) -> dict[str, Terminals]:
    """Inputs are dealt to the ADCs in turn, so that one unit's clock error cannot tilt an array."""
    units = math.ceil(len(rig.inputs) / DIGITAL_INPUT)
    return {
        f"adc{unit + 1 if unit else ''}": Terminals(rig.inputs[unit::units], wwvb, rig.time_break)
        for unit in range(units)
    }
