"""What the emulators say they did, and what plain h5py finds in the files."""

from collections import defaultdict
from dataclasses import dataclass, field

import h5py
import numpy as np

from benchmarks.soak.account import Account
from daq.archive.recording import Recording
from processing.live.recorded import RecordedChannel
from simulator.runtime.sent import read_sent_scans, read_text_log, read_true_shots

_TEXT_LOGS = ("source", "gps", "sounder", "commands")
_UNUSED_TABLES = ("samples", "fixes", "soundings", "time_reports", "tunings")


@dataclass
class Evidence:
    account: Account
    scans: list = field(default_factory=list)
    """The ADC's output after each start."""
    true_shots: list = field(default_factory=list)
    texts: dict = field(default_factory=dict)
    """Timed lines: those that each talker sent, and those that reached source and simulator."""
    segments: dict = field(default_factory=dict)
    """The recorded blocks of each segment, as (first sample, counts), in the files' order."""
    tables: dict = field(default_factory=dict)
    """By stream and name."""
    reports: list = field(default_factory=list)
    logs: dict = field(default_factory=dict)
    stations: dict = field(default_factory=dict)
    """The station to which the system itself gives each shot, by its segment and sample."""

    def rows(self, stream, table):
        return self.tables.get((stream, table), ())


def gather_evidence(directory, account):
    segments, tables = defaultdict(list), defaultdict(list)
    for path in sorted(directory.glob("recording/*.h5")):
        with h5py.File(path) as file:
            for stream, group in file.get("streams", {}).items():
                for name in group.keys() - _UNUSED_TABLES:
                    tables[stream, name].append(group[name][()])
            if "streams/adc/samples" in file:
                samples = file["streams/adc/samples"][()]
                blocks = file["streams/adc/blocks"].fields(
                    ["segment", "first_sample", "row", "count"]
                )
                for segment, first, row, count in blocks[()].tolist():
                    segments[segment].append((first, samples[row : row + count]))
    logs = [directory / "run.log", *directory.glob("*/logs/*.log")]
    return Evidence(
        account,
        read_sent_scans(directory),
        read_true_shots(directory),
        {name: read_text_log(directory, name) for name in _TEXT_LOGS},
        dict(segments),
        {key: np.concatenate(parts) for key, parts in tables.items()},
        sorted(path.name for path in directory.glob("recording/reports/*.html")),
        {str(path.relative_to(directory)): path.read_text(errors="replace") for path in logs},
        _stations(directory / "recording") if segments else {},
    )


def _stations(directory):
    stations = RecordedChannel(Recording(directory)).stations
    return {shot[:2]: station.name for station, shots in stations.items() for shot in shots}
