"""64 channels × 48 kHz through journal, bus and recorder; and the top rate of that pipeline.

    python benchmarks/recording.py [--minutes 10] [--directory DIR]

It reads /proc, so it needs Linux, and about 9 GB of disk for ten minutes.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import zmq

from daq.archive.recording import Recording
from daq.archive.verify import verify
from daq.channels import Channel
from daq.config import Config, RecordingSettings
from daq.messages import Samples
from daq.services.node import Node
from daq.services.plan import Plan, ServicePlan, Stage
from daq.services.service import Service, run_service
from drivers.scan import Scan
from tui.system.launch import SHARED_SERVICES, start_supervisor
from tui.system.status import take_snapshot

CHANNELS, RATE_HZ, BLOCK = 64, 48_000, 960
BURST_BLOCKS = 12_000
"""3 GB, so that starting the processes counts for little."""
_NOISE = np.random.default_rng(1).integers(-(2**23), 2**23, (BLOCK, CHANNELS), dtype="<i4")


def block(number: int) -> np.ndarray:
    """Its first column counts the samples."""
    counts = _NOISE.copy()
    counts[:, 0] = np.arange(number * BLOCK, (number + 1) * BLOCK)
    return counts


class Source(Service):
    """A driver with no instrument behind it."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        settings = node.config.instruments[node.name]
        self._blocks, self._paced, self._sent = settings["blocks"], settings["paced"], 0
        channels = [Channel(name=f"h{n}", input=n) for n in range(CHANNELS)]
        self._scan = Scan(channels, RATE_HZ, 2**23)
        node.record(self._scan.layout)
        self._began_s = time.monotonic()

    def step(self) -> None:
        if self._sent == self._blocks:
            return super().step()
        if self._paced:
            time.sleep(max(self._began_s + self._sent * BLOCK / RATE_HZ - time.monotonic(), 0))
        self.node.record(*self._scan.records(block(self._sent)))
        self._sent += 1
        return None

    def report(self) -> tuple[bool, str]:
        return self._sent == self._blocks, ""


def run_pipeline(directory: Path, blocks: int, paced: bool) -> dict[str, list[float]]:
    """Record, and return each process's resident memory in MB, read every few seconds."""
    config = Config(
        recording=RecordingSettings(directory=str(directory)),
        instruments={"adc": {"blocks": blocks, "paced": paced}},
    )
    wanted = [s for s in SHARED_SERVICES if paced or s.name in ("bus", "recorder")]
    plan = Plan(config, None, (ServicePlan("adc", "recording", Stage.INSTRUMENTS), *wanted))
    memory_mb: dict[str, list[float]] = {}
    with start_supervisor(plan, tied=True) as supervisor:
        while not any(s.name == "adc" and s.ready for s in take_snapshot(plan.site).services):
            for name, pid in plan.site.living().items():
                pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
                memory_mb.setdefault(name, []).append(pages * resource.getpagesize() / 1e6)
            time.sleep(3 if paced else 0)
        supervisor.terminate()
    return memory_mb


def check_complete(directory: Path, blocks: int) -> None:
    verdict, expected = verify(directory), 0
    for message in Recording(directory).samples("adc"):
        if isinstance(message.body, Samples):
            counts = message.body.counts
            numbers = np.arange(expected, expected + len(counts))
            expected += len(counts)
            if (counts[:, 0] != numbers).any() or (counts != _NOISE[numbers % BLOCK])[:, 1:].any():
                sys.exit("FAILED: samples differ from those sent")
    if verdict.problems or verdict.gaps or expected != blocks * BLOCK:
        sys.exit(f"FAILED: {expected} of {blocks * BLOCK} scans; {verdict}")


def bare_sender(address: str) -> None:
    with zmq.Context() as context, context.socket(zmq.PUSH) as socket:
        socket.hwm = 256
        socket.connect(address)
        for number in range(BURST_BLOCKS):
            socket.send(block(number), copy=False)


def bare_receiver(address: str, path: Path) -> None:
    with zmq.Context() as context, context.socket(zmq.PULL) as socket, h5py.File(path, "w") as file:
        socket.bind(address)
        shape = (BLOCK, CHANNELS)
        data = file.create_dataset(
            "x", (0, CHANNELS), "<i4", maxshape=(None, CHANNELS), chunks=shape
        )
        for _ in range(BURST_BLOCKS):
            data.resize(len(data) + BLOCK, axis=0)
            data[-BLOCK:] = np.frombuffer(socket.recv(copy=False), "<i4").reshape(shape)


def run_bare_loop(directory: Path) -> None:
    address = f"ipc://{directory}/socket"
    fresh = multiprocessing.get_context("spawn")
    processes = [
        fresh.Process(target=bare_receiver, args=[address, directory / "bare.h5"]),
        fresh.Process(target=bare_sender, args=[address]),
    ]
    for process in processes:
        process.start()
    for process in processes:
        process.join()


class Stopwatch:
    """Wall time, and the CPU time of all the processes that have ended within it."""

    def __enter__(self) -> "Stopwatch":
        self._before = os.times()
        return self

    def __exit__(self, *_: object) -> None:
        after, before = os.times(), self._before
        self.wall_s = after.elapsed - before.elapsed
        self.cpu_s = sum(after[2:4]) - sum(before[2:4])


def report_sustained(parent: Path | None, minutes: float) -> None:
    blocks = round(minutes * 60 * RATE_HZ / BLOCK)
    with tempfile.TemporaryDirectory(dir=parent) as name:
        with Stopwatch() as watch:
            memory_mb = run_pipeline(Path(name), blocks, paced=True)
        check_complete(Path(name), blocks)
    print(f"{minutes:g} min of {CHANNELS} channels × {RATE_HZ} Hz, 32-bit: every sample recorded")
    print(f"All processes together: {watch.cpu_s / watch.wall_s:.2f} of a core")
    print(f"{'Memory, MB':12}{'2nd quarter':>13}{'last quarter':>14}{'peak':>7}")
    for service, sizes in memory_mb.items():
        _, second, _, last = np.array_split(sizes, 4)
        print(f"{service:12}{np.median(second):13.0f}{np.median(last):14.0f}{max(sizes):7.0f}")


def report_top_rate(parent: Path | None) -> None:
    with tempfile.TemporaryDirectory(dir=parent) as name, Stopwatch() as bare:
        run_bare_loop(Path(name))
    with tempfile.TemporaryDirectory(dir=parent) as name:
        with Stopwatch() as ours:
            run_pipeline(Path(name), BURST_BLOCKS, paced=False)
        check_complete(Path(name), BURST_BLOCKS)
    millions = BURST_BLOCKS * BLOCK * CHANNELS / 1e6
    print(f"{'Top rate, million samples':28}{'per second':>12}{'per CPU second':>16}")
    for label, watch in (("bare ZeroMQ to h5py", bare), ("Timebreak", ours)):
        print(f"{label:28}{millions / watch.wall_s:12.0f}{millions / watch.cpu_s:16.0f}")
    print(f"{'ratio':28}{bare.wall_s / ours.wall_s:12.2f}{bare.cpu_s / ours.cpu_s:16.2f}")


if __name__ == "__main__":
    if os.environ.get("TIMEBREAK_BENCHMARK_SOURCE"):
        run_service(Source)
    else:
        os.environ.update(TIMEBREAK_BENCHMARK_SOURCE="1", PYTHONPATH=str(Path(__file__).parent))
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("--minutes", type=float, default=10, help="0 for the top rate alone")
        parser.add_argument("--directory", type=Path, help="on the disk to be measured")
        options = parser.parse_args()
        report_top_rate(options.directory)
        if options.minutes:
            report_sustained(options.directory, options.minutes)
