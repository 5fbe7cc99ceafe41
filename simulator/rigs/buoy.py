"""One ship with a triggered source, a hydrophone beside it, and a sonobuoy."""

import math
from collections import deque
from typing import Literal

import numpy as np
from msgspec.structs import replace

from daq.arrays import Bools, Floats
from daq.timebase import NS_PER_S
from simulator.cues import BuoyCue, Cues
from simulator.emulators.icom import Icom
from simulator.emulators.pulse_generator import LATENCY_NS, PulseGenerator
from simulator.faults import Fault
from simulator.ocean.hydrophone import near_hydrophone, volts_per_pa
from simulator.ocean.sonobuoy import RADIO_HORIZON_M, Sonobuoy, channel_frequency_hz
from simulator.ocean.track import AT_THE_DROP, Ends, buoy_ends, near_ends, ship_m, true_range_m
from simulator.rigs.rig import Input, Report, Rig, Table
from simulator.sampling import Block, nanoseconds
from simulator.scenario import Scenario
from simulator.world import TIME_BREAK_S, TrueShot

_RECHARGE_NS = 100_000_000
"""No source fires again sooner than this, however fast it is pulsed."""


class NearField:
    """The hydrophone that a ship tows beside her source."""

    def __init__(self, scenario: Scenario) -> None:
        self._near = near = scenario.near
        self._hydrophone = near_hydrophone(scenario)
        self.channel: Table = {
            "name": "near",
            "role": "near",
            "sensitivity_db": near.sensitivity_db,
            "offset_m": near.offset_m,
            "depth_m": near.depth_m,
        }

    def hear(self, time_ns: int, strength: float = 1.0, ends: Ends = AT_THE_DROP) -> None:
        self._hydrophone.hear(time_ns, self._near.offset_m, strength, ends)

    def volts(self, block: Block) -> Floats:
        return self._hydrophone.pressure_pa(block) * volts_per_pa(self._near.sensitivity_db)


class BuoyRig(Rig):
    def __init__(self, scenario: Scenario, line_start_ns: int, report: Report) -> None:
        super().__init__(scenario, line_start_ns, report)
        self._shots_ns: deque[int] = deque(maxlen=1000)
        self._misfires = 0
        self._transmits = True
        self._dropped_ns = line_start_ns
        self._buoy = Sonobuoy(scenario, line_start_ns, RADIO_HORIZON_M)
        self._near = NearField(scenario)
        start_ns = line_start_ns - nanoseconds(scenario.lead_in_s)
        self._radio = Icom(self._buoy.frequency_hz, self._signal_strength, start_ns)
        self._generator = PulseGenerator(self._pulse, start_ns)
        self.instruments = {"source": self._generator, "radio": self._radio}
        buoy = {
            "name": "buoy",
            "role": "sonobuoy",
            "receiver": "radio",
            "sensitivity_db": scenario.buoy.sensitivity_db,
        }
        self.inputs = [Input(buoy, self._buoy_v), Input(self._near.channel, self._near.volts)]
        self.crystals_ppm = [scenario.recording.crystal_error_ppm]
        self.time_break = self._time_break

    def ship_m(self, time_s: float) -> complex:
        return ship_m(self.scenario, time_s)

    def configuration(self) -> dict[str, Table]:
        source, ramp_up_s = self.scenario.source, self.scenario.firing.ramp_up_s
        generator = {"driver": "pulse-generator", "minimum_interval_s": source.minimum_interval_s}
        if source.outputs > 1:
            generator["outputs"] = [{"channel": n + 1} for n in range(source.outputs)]
        if ramp_up_s:
            generator["permit"] = {"ramp_up_s": ramp_up_s}
        return {
            "ship": {"source_depth_m": source.depth_m},
            "quicklook": {"channel": "buoy"},
            "instruments": {"source": generator, "radio": {"driver": "icom"}},
        }

    def cues(self, common: Cues) -> Cues:
        scenario, firing = self.scenario, self.scenario.firing
        first_ns = self.line_start_ns + nanoseconds(firing.first_shot_s)
        buoy = BuoyCue(
            name=scenario.buoy.name,
            channel="buoy",
            dropped_ns=self.line_start_ns,
            latitude_deg=scenario.ship.latitude_deg,
            longitude_deg=scenario.ship.longitude_deg,
            hydrophone_depth_m=scenario.buoy.hydrophone_depth_m,
            radio_channel=scenario.buoy.radio_channel,
        )
        return replace(
            common,
            buoys=(buoy,),
            firing_start_ns=first_ns,
            firing_end_ns=first_ns + nanoseconds((firing.shots - 0.5) * firing.interval_s),
            firing_interval_s=firing.interval_s,
            ramp_up=firing.ramp_up_s > 0,
        )

    def inject(self, fault: Fault, now_ns: int) -> None:
        match fault.kind:
            case "misfire":
                self._misfires += 1
            case "uncommanded":
                self._shoot(now_ns + LATENCY_NS, "uncommanded", 1.0)
            case "reset":
                self._generator.power_cycle()
            case "panel":
                self._generator.set_continuous()
            case "multiplexer":
                self._generator.leave_double_pulse()
            case "static":
                self._buoy.jam(now_ns, now_ns + nanoseconds(fault.duration_s or 0.0))
            case "wrong-channel":
                self._radio.carrier_hz = channel_frequency_hz(
                    self.scenario.buoy.radio_channel % 99 + 1
                )
            case "buoy-dies":
                self._transmits = False
            case "hydrophone-fails":
                self._buoy.hydrophone_works = False

    def drop_buoy(self, now_ns: int) -> None:
        self._dropped_ns = max(now_ns, self.line_start_ns)
        self._transmits = self._buoy.hydrophone_works = True
        self._radio.carrier_hz = self._buoy.frequency_hz

    def _buoy_v(self, block: Block) -> Floats:
        tuned = self._radio.hears_buoy and self._in_radio_range(block.start_ns)
        return self._buoy.audio_v(block, tuned=tuned)

    def _in_radio_range(self, time_ns: int) -> bool:
        return self._transmits and self._range_m(time_ns) < self.scenario.buoy.radio_range_m

    def _time_break(self, block: Block) -> Bools:
        level = np.zeros(block.count, dtype=bool)
        width_ns, start_ns = nanoseconds(TIME_BREAK_S), block.start_ns
        for shot_ns in self._shots_ns:
            if shot_ns + width_ns > start_ns:
                level[block.between(shot_ns, shot_ns + width_ns)] = True
        return level

    def _pulse(self, time_ns: int) -> None:
        if self._misfires:
            self._misfires -= 1
            self.report(TrueShot(time_ns, self._range_m(time_ns), "misfire"))
        else:
            share = len(self._generator.last_outputs) / self.scenario.source.outputs
            self._shoot(time_ns, "fired", min(share, 1.0))

    def _shoot(
        self, time_ns: int, outcome: Literal["fired", "uncommanded"], strength: float
    ) -> None:
        if self._shots_ns and abs(time_ns - self._shots_ns[-1]) < _RECHARGE_NS:
            return
        range_m = self._range_m(time_ns)
        self._shots_ns.append(time_ns)
        time_s = (time_ns - self.line_start_ns) / NS_PER_S
        dropped_s = (self._dropped_ns - self.line_start_ns) / NS_PER_S
        ends = buoy_ends(self.scenario, time_s, dropped_s)
        self._buoy.hydrophone.hear(time_ns, range_m, strength, ends)
        self._near.hear(time_ns, strength, near_ends(self.scenario, time_s))
        self.report(TrueShot(time_ns, range_m, outcome))

    def _range_m(self, time_ns: int) -> float:
        return true_range_m(self.scenario, (time_ns - self._dropped_ns) / NS_PER_S)

    def _signal_strength(self, time_ns: int) -> int:
        """On the S-meter's scale of about two counts a decibel, falling with distance."""
        if time_ns < self.line_start_ns or not self._in_radio_range(time_ns):
            return 0
        return round(220 - 2.125 * 20 * math.log10(max(self._range_m(time_ns) / 100, 1.0)))
