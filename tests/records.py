"""Made-up streams of records, and recordings of them."""

import numpy as np

from daq.archive.archiver import Archiver
from daq.channels import Channel
from daq.config import Config, RecordingSettings
from daq.messages import Layout, Message, Samples

START_NS = 1_751_652_000_000_000_000
RATE_HZ = 100.0
CHANNELS = (
    Channel(name="buoy", input=0, role="sonobuoy", sensitivity_db=-160.0, gain_db=20.0),
    Channel(name="shot", input="D0", role="time_break"),
)


class Stream:
    """Numbers bodies as a service would."""

    def __init__(self, name):
        self.name, self.run, self.sequence = name, 1, 0

    def __call__(self, at_s, body):
        self.sequence += 1
        steady_ns = round(at_s * 1e9)
        return Message(self.name, self.run, self.sequence, START_NS + steady_ns, steady_ns, body)

    def restart(self):
        self.run, self.sequence = self.run + 1, 0


def layout(segment=1, channels=CHANNELS, sample=0):
    volts = tuple(1.0 if channel.digital else 10 / 32768 for channel in channels)
    return Layout(segment, sample, RATE_HZ, channels, volts, 32768)


def ramp(first, count, columns=2):
    """Counts that tell their own sample number and column."""
    return ((np.arange(first, first + count)[:, None] + 1000 * np.arange(columns)) % 30000).astype(
        "<i2"
    )


def samples(first, count, segment=1, columns=2):
    return Samples(segment, first, RATE_HZ, columns, "<i2", ramp(first, count, columns).tobytes())


def config_for(directory, **recording):
    settings = RecordingSettings(directory=str(directory), **recording)
    return Config(recording=settings, instruments={"adc": {"driver": "dataq"}})


def write_recording(config, *files):
    """Archive each list of messages as one file."""
    config.directory.mkdir(exist_ok=True)
    archiver = Archiver(config, lambda _: None)
    for messages in files:
        for message in messages:
            archiver.add(message)
        archiver.close_file()
    return config.directory
