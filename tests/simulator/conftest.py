import time
from contextlib import ExitStack

import numpy as np
import pytest
import serial
from msgspec.structs import replace

from simulator import tables
from simulator.runtime.simulation import Simulation
from simulator.scenario import Scenario
from simulator.station import Station

PATIENT_S = 120


@pytest.fixture
def uniform():
    """Uniform water and one uniform layer, with no noise: everything has a closed form."""
    return Scenario(
        lead_in_s=0.0,
        water=tables.Water(depth_m=1500.0),
        layers=(tables.Layer(thickness_m=400.0, velocity_m_s=2000.0, density_kg_m3=2000.0),),
        half_space=tables.HalfSpace(velocity_m_s=4000.0, density_kg_m3=2500.0),
        buoy=tables.Buoy(hydrophone_depth_m=100.0),
        noise=tables.Noise(rms_pa=0.0),
        firing=tables.Firing(shots=4, interval_s=10.0, first_shot_s=40.0),
    )


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + PATIENT_S
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.002)

    return wait


class Ship:
    """The host's side of a running simulation."""

    def __init__(self, simulation, stack):
        self.simulation = simulation
        self.command = simulation.command
        self._stack = stack

    def open(self, instrument):
        port = serial.Serial(str(self.simulation.port(instrument)), timeout=PATIENT_S)
        return self._stack.enter_context(port)

    def scan(self, entries=(0, 1, 8), dec=20):
        """The ADC's port, once the unit has begun to scan at 20 kHz / dec."""
        adc = self.open("adc")
        listing = [f"slist {place} {entry}" for place, entry in enumerate(entries)]
        for line in ["stop", "encode 0", *listing, "srate 3000", f"dec {dec}", "ps 0"]:
            adc.write(f"{line}\r".encode())
            assert adc.read_until(b"\r") == f"{line}\r".encode()
        adc.write(b"start\r")
        while self.simulation.world.adc.scan is None:
            time.sleep(0.002)
        return adc

    def read_scans(self, adc, count, width=3):
        return np.frombuffer(adc.read(2 * width * count), "<i2").reshape(count, width)

    def armed_generator(self):
        generator = self.open("source")
        for line in ("MODE SING", "TRIG:MODE TRIG", "STATE 1"):
            generator.write(f":PULSE0:{line}\r\n".encode())
            assert generator.readline() == b"ok\r\n"
        return generator

    def tune(self):
        """To channel 14, 172.000 MHz, in wide FM."""
        radio = self.open("radio")
        for body in ("05 00 00 00 72 01", "06 06"):
            radio.write(bytes.fromhex(f"FE FE 96 E0 {body} FD"))
            assert radio.read_until(b"\xe0\x96\xfb\xfd").endswith(b"\xfb\xfd")


@pytest.fixture
def sail(tmp_path, uniform):
    """Starts a simulation in a thread: of a given world, or of `uniform` with some changes."""
    with ExitStack() as stack:

        def start(world=None, changes=None, **options):
            world = world or Station(replace(uniform, **(changes or {})))
            options = {"speed": 1000, "log_sent": True, "patience_s": PATIENT_S, **options}
            return Ship(stack.enter_context(Simulation(world, tmp_path, **options)), stack)

        yield start
