"""A log of what was really sent and fired, against which a recording can be checked."""

import csv
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from daq.arrays import Ints
from simulator.emulators.dataq import Scan
from simulator.world import TrueShot


class SentLog:
    """Appends to files under DIR/sent as things happen, so they can be read during a run."""

    def __init__(self, directory: Path) -> None:
        self._folder = directory / "sent"
        self._folder.mkdir(exist_ok=True)
        for stale in self._folder.glob("adc-[0-9][0-9][0-9][0-9].*"):
            stale.unlink()
        (self._folder / "shots.csv").write_text(",".join(TrueShot._fields) + "\n")
        self._scan: Scan | None = None
        self._scans = 0

    def data(self, scan: Scan, data: bytes) -> None:
        if scan is not self._scan:
            self._scan, self._scans = scan, self._scans + 1
            grid = scan.grid
            head = {"start_ns": grid.start_ns, "rate_hz": grid.rate_hz, "scan_list": scan.scan_list}
            self._path(".json").write_text(json.dumps(head))
        with self._path(".bin").open("ab") as file:
            file.write(data)

    def shot(self, shot: TrueShot) -> None:
        with (self._folder / "shots.csv").open("a") as file:
            file.write(f"{shot.utc_ns},{shot.range_m:.3f},{shot.outcome}\n")

    def text(self, name: str) -> Callable[[int, bytes], None]:
        """Start a log of lines of text, each with its time, and return what appends to it."""
        path = self._folder / f"{name}.log"
        path.write_bytes(b"")

        def append(time_ns: int, data: bytes) -> None:
            with path.open("ab") as file:
                file.write(b"".join(b"%d %b\n" % (time_ns, line) for line in data.splitlines()))

        return append

    def _path(self, suffix: str) -> Path:
        return self._folder / f"adc-{self._scans:04d}{suffix}"


@dataclass(frozen=True, eq=False)
class SentScans:
    """The binary output of one `start`, before any fault of the cable."""

    start_ns: int
    """The true time of the first scan."""
    rate_hz: float
    """The true rate, with the crystal's error."""
    scan_list: list[int]
    words: Ints
    """Scans × entries."""


def read_sent_scans(directory: Path) -> list[SentScans]:
    """One item for each `start` that gave data, in order."""
    sent = []
    for path in sorted((directory / "sent").glob("adc-*.bin")):
        head = json.loads(path.with_suffix(".json").read_text())
        words, width = np.fromfile(path, "<i2"), len(head["scan_list"])
        sent.append(
            SentScans(**head, words=words[: len(words) // width * width].reshape(-1, width))
        )
    return sent


def read_true_shots(directory: Path) -> list[TrueShot]:
    rows: list[Any] = list(csv.reader((directory / "sent/shots.csv").read_text().splitlines()))
    return [TrueShot(int(ns), float(range_m), outcome) for ns, range_m, outcome in rows[1:]]


def read_text_log(directory: Path, name: str) -> list[tuple[int, str]]:
    """What `gps` or `sounder` sent, what `source` was sent, or the simulator's `commands`."""
    *lines, _ = (directory / f"sent/{name}.log").read_text("latin-1").split("\n")
    return [(int(ns), text) for ns, _, text in (line.partition(" ") for line in lines)]
