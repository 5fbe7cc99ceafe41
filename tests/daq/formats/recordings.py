"""A small recording, archived as the recorder would."""

import itertools

import numpy as np

from daq.archive.archiver import Archiver
from daq.channels import Channel
from daq.config import Config, QuicklookSettings, RecordingSettings, ShipSettings
from daq.messages import Buoy, ClockFit, Fix, Layout, Message, Samples, Sounding, TimeBreak

RATE_HZ = 1000
TRUE_RATE_HZ = 1000.1
START_NS = 1_751_654_825_000_000_000
COUNTS = np.random.default_rng(2).integers(-2000, 2000, (20 * RATE_HZ, 2), dtype=np.int16)
SHOT_SAMPLES = (1000, 5000, 9000, 13_000)
LOST = slice(10_000, 11_000)
VOLTS_PER_COUNT = 0.5
CHANNELS = (
    Channel(name="buoy", input=0, role="sonobuoy"),
    Channel(name="near", input=1, role="near"),
)


def time_ns(sample):
    return START_NS + round(sample / TRUE_RATE_HZ * 1e9)


def record(directory):
    """Twenty seconds in two files, less one lost. The ship steams north from a buoy at 0°N."""
    directory.mkdir()
    config = Config(
        recording=RecordingSettings(directory=str(directory)),
        instruments={"adc": {"driver": "dataq"}},
        ship=ShipSettings(source_depth_m=5),
        quicklook=QuicklookSettings(window_s=2),
    )
    archiver = Archiver(config, lambda _: None)
    sequences = {name: itertools.count(1) for name in ("adc", "gps", "clock", "log")}

    def add(stream, sample, body):
        at_ns = time_ns(sample)
        archiver.add(Message(stream, 1, next(sequences[stream]), at_ns, at_ns, body))

    add("adc", 0, Layout(1, 0, RATE_HZ, CHANNELS, (VOLTS_PER_COUNT,) * 2, 32767))
    add("log", 0, Buoy("=B1", "buoy", START_NS, 0.0, 60.0, 18.0))
    for first in range(0, len(COUNTS), RATE_HZ):
        add("gps", first, Fix(first * 1e-6, 60.0, time_ns(first)))
        add("gps", first, Sounding(4000.0))
        add("clock", first, ClockFit("adc", 1, first, time_ns(first), TRUE_RATE_HZ, 1e-6, "pps"))
        if first != LOST.start:
            data = COUNTS[first : first + RATE_HZ].tobytes()
            add("adc", first + RATE_HZ - 1, Samples(1, first, RATE_HZ, 2, "<i2", data))
        if first in SHOT_SAMPLES:
            add("adc", first, TimeBreak(1, first))
        if first == 5000:
            archiver.close_file()
    archiver.close_file()
    return directory
