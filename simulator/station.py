"""A sonobuoy station: the ocean of a scenario, wired to the instruments of a ship."""

import math
from collections import deque
from typing import Any, Literal

import numpy as np

from daq.arrays import Floats, Ints
from daq.geodesy import KNOT_M_S, Place, displaced
from daq.timebase import NS_PER_S, to_ns
from simulator.cues import BuoyCue, Cues
from simulator.emulators.dataq import RANGES_V, Dataq
from simulator.emulators.icom import Icom
from simulator.emulators.nmea import EchoSounder, Gps, Motion
from simulator.emulators.pulse_generator import LATENCY_NS, PulseGenerator
from simulator.emulators.wwvb import WwvbReceiver
from simulator.faults import Fault
from simulator.ocean.hydrophone import Hydrophone, volts_per_pa
from simulator.ocean.sonobuoy import RADIO_HORIZON_M, Sonobuoy
from simulator.ocean.track import ship_m, true_range_m
from simulator.sampling import Block, nanoseconds
from simulator.scenario import Scenario
from simulator.world import TIME_BREAK_S, TrueShot, World, digital_lines, timing_channels

_BUOY_INPUT, _NEAR_INPUT = 0, 1
_RECHARGE_NS = 100_000_000
"""No source fires again sooner than this, however fast it is pulsed."""
_RUN_OUT_S = 10.0


class Station(World):
    def __init__(self, scenario: Scenario, start_ns: int | None = None) -> None:
        """`start_ns` replaces the scenario's own start."""
        self._scenario = scenario
        start_ns = to_ns(scenario.start) if start_ns is None else start_ns
        self._drop_ns = start_ns + nanoseconds(scenario.lead_in_s)
        self._shots_ns: deque[int] = deque(maxlen=1000)
        self._misfires = 0

        self._buoy = Sonobuoy(scenario, self._drop_ns, RADIO_HORIZON_M)
        random = np.random.default_rng([scenario.seed, 3])
        self._near = Hydrophone(scenario, scenario.near.depth_m, scenario.near.offset_m, random)
        self._wwvb = WwvbReceiver(scenario.recording.wwvb_delay_s, scenario.seed)
        self._radio = Icom(self._buoy.frequency_hz, self._signal_strength, start_ns)
        self.generator = PulseGenerator(self._pulse, start_ns)
        self.adc = Dataq(self, start_ns, scenario.recording.crystal_error_ppm)
        # The source comes first, so that the ADC samples the shots of the same tick.
        self.instruments = {
            "source": self.generator,
            "radio": self._radio,
            "adc": self.adc,
            "gps": Gps(self._motion, start_ns),
            "sounder": EchoSounder(lambda _: scenario.water.depth_m, start_ns),
        }
        self.speed = scenario.speed
        self.cast = scenario.cast()
        self.cues = _cues(scenario, start_ns, self._drop_ns)
        self.scheduled_faults = tuple(
            (self._drop_ns + nanoseconds(fault.at_s), fault) for fault in scenario.faults
        )

    def configuration(self) -> dict[str, Any]:
        scenario = self._scenario
        return {
            "ship": {"source_depth_m": scenario.source.depth_m},
            "quicklook": {
                "channel": "buoy",
                "window_s": scenario.recording.window_s,
                "water_speed_m_s": scenario.water.profile[0][1],
            },
            "instruments": {
                "adc": {
                    "driver": "dataq",
                    "sample_rate_hz": scenario.recording.sample_rate_hz,
                    "channels": _channels(scenario),
                },
                "source": {
                    "driver": "pulse-generator",
                    "minimum_interval_s": scenario.source.minimum_interval_s,
                },
                "radio": {"driver": "icom"},
                "gps": {"driver": "nmea"},
                "sounder": {"driver": "nmea"},
            },
        }

    def inject(self, fault: Fault, now_ns: int) -> None:
        end_ns = now_ns + nanoseconds(fault.duration_s or 0.0)
        match fault.kind:
            case "misfire":
                self._misfires += 1
            case "uncommanded":
                self._shoot(now_ns + LATENCY_NS, "uncommanded")
            case "static":
                self._buoy.jam(now_ns, end_ns)
            case "wwvb-outage":
                self._wwvb.lose_signal(now_ns, end_ns)

    def analogue_v(self, number: int, block: Block) -> Floats:
        if number == _BUOY_INPUT:
            in_reach = self._range_m(block.start_ns) < RADIO_HORIZON_M
            return self._buoy.audio_v(block, tuned=self._radio.hears_buoy and in_reach)
        if number == _NEAR_INPUT:
            return self._near.pressure_pa(block) * volts_per_pa(self._scenario.near.sensitivity_db)
        return np.zeros(block.count)

    def digital(self, block: Block) -> Ints:
        time_break = np.zeros(block.count, dtype=bool)
        width_ns, start_ns = nanoseconds(TIME_BREAK_S), block.start_ns
        for shot_ns in self._shots_ns:
            if shot_ns + width_ns > start_ns:
                time_break[block.between(shot_ns, shot_ns + width_ns)] = True
        return digital_lines(time_break, self._wwvb.level(block))

    def _pulse(self, time_ns: int) -> None:
        if self._misfires:
            self._misfires -= 1
            self._report(TrueShot(time_ns, self._range_m(time_ns), "misfire"))
        else:
            self._shoot(time_ns, "fired")

    def _shoot(self, time_ns: int, outcome: Literal["fired", "uncommanded"]) -> None:
        if self._shots_ns and abs(time_ns - self._shots_ns[-1]) < _RECHARGE_NS:
            return
        range_m = self._range_m(time_ns)
        self._shots_ns.append(time_ns)
        self._buoy.hydrophone.hear(time_ns, range_m)
        self._near.hear(time_ns, self._scenario.near.offset_m)
        self._report(TrueShot(time_ns, range_m, outcome))

    def _report(self, shot: TrueShot) -> None:
        if self.on_shot:
            self.on_shot(shot)

    def _range_m(self, time_ns: int) -> float:
        return true_range_m(self._scenario, (time_ns - self._drop_ns) / NS_PER_S)

    def _motion(self, time_ns: int) -> Motion:
        ship = self._scenario.ship
        run_m = ship_m(self._scenario, (time_ns - self._drop_ns) / NS_PER_S)
        place = displaced(Place(ship.latitude_deg, ship.longitude_deg), run_m.imag, run_m.real)
        return Motion(place, ship.speed_knots * KNOT_M_S, ship.course_deg)

    def _signal_strength(self, time_ns: int) -> int:
        """On the S-meter's scale of about two counts a decibel, falling with distance."""
        range_m = self._range_m(time_ns)
        if time_ns < self._drop_ns or range_m >= RADIO_HORIZON_M:
            return 0
        return round(220 - 2.125 * 20 * math.log10(max(range_m / 100, 1.0)))


def _cues(scenario: Scenario, start_ns: int, drop_ns: int) -> Cues:
    firing = scenario.firing
    firing_start_ns = drop_ns + nanoseconds(firing.first_shot_s)
    firing_end_ns = firing_start_ns + nanoseconds((firing.shots - 0.5) * firing.interval_s)
    buoy = BuoyCue(
        name=scenario.buoy.name,
        channel="buoy",
        dropped_ns=drop_ns,
        latitude_deg=scenario.ship.latitude_deg,
        longitude_deg=scenario.ship.longitude_deg,
        hydrophone_depth_m=scenario.buoy.hydrophone_depth_m,
        radio_channel=scenario.buoy.radio_channel,
    )
    return Cues(
        line=scenario.name,
        start_ns=start_ns,
        end_ns=firing_end_ns + nanoseconds(scenario.recording.window_s + _RUN_OUT_S),
        buoys=(buoy,),
        firing_start_ns=firing_start_ns,
        firing_end_ns=firing_end_ns,
        firing_interval_s=firing.interval_s,
        truth=scenario.truth(),
    )


def _channels(scenario: Scenario) -> list[dict[str, Any]]:
    buoy = {
        "name": "buoy",
        "input": _BUOY_INPUT,
        "role": "sonobuoy",
        "receiver": "radio",
        "range_v": RANGES_V[0],
        "sensitivity_db": scenario.buoy.sensitivity_db,
    }
    near = {
        "name": "near",
        "input": _NEAR_INPUT,
        "role": "near",
        "range_v": RANGES_V[0],
        "sensitivity_db": scenario.near.sensitivity_db,
        "offset_m": scenario.near.offset_m,
        "depth_m": scenario.near.depth_m,
    }
    return [buoy, near, *timing_channels(scenario.recording.wwvb_delay_s)]
