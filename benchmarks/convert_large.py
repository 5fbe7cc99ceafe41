"""Time and peak memory of `timebreak convert` on a large recording and on what it becomes.

    python benchmarks/convert_large.py [GIGABYTES [RATE_HZ]]

A lower rate makes the same bytes last longer, with more shots and navigation.
It needs about three times that much room in the temporary folder, and fails above 500 MB.
"""

import itertools
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from daq.archive.archiver import Archiver
from daq.channels import Channel
from daq.config import Config, RecordingSettings
from daq.messages import Body, Buoy, ClockFit, Fix, Layout, Message, Samples, Sounding, TimeBreak
from daq.timebase import NS_PER_S

LIMIT_MB = 500
RATE_HZ = int(sys.argv[2]) if len(sys.argv) > 2 else 2000
CHANNELS, SHOT_EVERY_S, FILE_LENGTH_S = 4, 12, 600
START_NS = 1_751_654_825 * NS_PER_S
CONVERSIONS = (
    ("cruise", "shots.csv"),
    ("cruise", "track.csv", "--table", "navigation"),
    ("cruise", "all.wav"),
    ("all.wav", "all.flac"),
    ("cruise", "all.mseed"),
    ("all.mseed", "cut.sgy", "--shots", "shots.csv", "--channel", "H0"),
    ("cruise", "all.sgy", "--channel", "h0", "--channel", "h1"),
    ("all.sgy", "all.su"),
)


def record(directory: Path, gigabytes: float) -> None:
    """Noise on four channels, with a fix and a sounding every second."""
    directory.mkdir()
    settings = RecordingSettings(directory=str(directory))
    archiver = Archiver(Config(recording=settings, instruments={"adc": {}}), lambda _: None)
    sequences = {name: itertools.count(1) for name in ("adc", "gps", "clock", "log")}

    def add(stream: str, at_ns: int, body: Body) -> None:
        archiver.add(Message(stream, 1, next(sequences[stream]), at_ns, at_ns, body))

    channels = tuple(Channel(name=f"h{n}", input=n, role="sonobuoy") for n in range(CHANNELS))
    noise = np.random.default_rng(0).normal(0, 300, (RATE_HZ, CHANNELS)).astype("<i2").tobytes()
    add("adc", START_NS, Layout(1, 0, RATE_HZ, channels, (3e-4,) * CHANNELS, 32767))
    add("log", START_NS, Buoy("B1", "h0", START_NS, 0.0, 60.0, 18.0))
    for second in range(round(gigabytes * 1e9 / len(noise))):
        at_ns, sample = START_NS + second * NS_PER_S, second * RATE_HZ
        add("adc", at_ns, Samples(1, sample, RATE_HZ, CHANNELS, "<i2", noise))
        add("gps", at_ns, Fix(abs(second % 40_000 - 20_000) * 2e-5, 60.0, at_ns))
        add("gps", at_ns, Sounding(4000.0))
        if second % 10 == 0:
            add("clock", at_ns, ClockFit("adc", 1, sample, at_ns, RATE_HZ, 1e-5, "pps"))
        if second % SHOT_EVERY_S == 0:
            add("adc", at_ns, TimeBreak(1, sample))
        if (second + 1) % FILE_LENGTH_S == 0:
            archiver.close_file()
    archiver.close_file()


def measure(folder: Path, arguments: tuple[str, ...]) -> float:
    """Print one row of the table, and return the peak memory in megabytes."""
    command = [sys.executable, "-m", "tui", "convert", *arguments, "--json"]
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"convert {' '.join(arguments)} failed")
    wall_s, cpu_s = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    size_mb = (folder / arguments[1]).stat().st_size / 1e6
    name = f"{arguments[0]} to {arguments[1]}"
    print(f"{name:24}{size_mb:10.0f}{wall_s:8.1f}{cpu_s:8.1f}{peak_mb:9.0f}", flush=True)
    return peak_mb


def main() -> None:
    gigabytes = float(sys.argv[1]) if len(sys.argv) > 1 else 2.0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, as a child's peak memory starts from its parent's.
        maker = multiprocessing.Process(target=record, args=(folder / "cruise", gigabytes))
        maker.start()
        maker.join()
        print(f"{'':24}{'output MB':>10}{'wall s':>8}{'CPU s':>8}{'peak MB':>9}")
        peaks = []
        for done, arguments in enumerate(CONVERSIONS, 1):
            peaks.append(measure(folder, arguments))
            needed = {word for later in CONVERSIONS[done:] for word in later}
            for file in folder.glob("*.*"):
                if file.name not in needed:
                    file.unlink()
    if max(peaks) > LIMIT_MB:
        sys.exit(f"Peak memory is over {LIMIT_MB} MB.")


if __name__ == "__main__":
    main()
