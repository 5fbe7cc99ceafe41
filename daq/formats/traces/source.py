"""Traces on disk, whatever their format: read whole, a block at a time, or only some of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Bools, Floats, Ints
from daq.errors import InputError
from daq.formats import limits
from daq.formats.traces.headers import TRACE_HEADER_BYTES, Headers
from daq.gather import Gather

Labels = NDArray[Any]
_MOST_BLOCK_TRACES = 10_000


@dataclass(frozen=True, eq=False)
class Identities:
    """What tells traces apart. Each array has a value for each trace."""

    component: Labels
    """Such as "hydrophone" or "time break"."""
    shot: Ints
    receiver: Labels
    """Its name, or the number of the trace within its field record."""
    midpoint: Ints
    offset_m: Floats
    receiver_depth_m: Floats
    source_place_m: NDArray[np.complex128]
    receiver_place_m: NDArray[np.complex128]
    """East + i north, or NaN."""

    def select(self, rows: Ints) -> "Identities":
        return Identities(*(values[rows] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Iterable["Identities"]) -> "Identities":
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


class TraceSource(ABC):
    """A file or a folder of traces. After `keep`, it holds only the traces kept."""

    kind: str
    encoding: str
    byte_order: str
    text = ""
    """The text header, in cards of 80 characters."""
    metres_per_unit = 1.0

    def __init__(self, path: Path, traces: int, samples: int, sample_interval_s: float) -> None:
        self.path, self.samples, self.sample_interval_s = path, samples, sample_interval_s
        self.stored_traces = traces
        self._kept: Ints | None = None
        self.given_offset_m: Floats | None = None
        self._notes: dict[str, None] = {}

    @abstractmethod
    def _load(self, rows: Ints) -> tuple[Gather, Headers]:
        """Some of the stored traces, with their SEG-Y trace headers."""

    @abstractmethod
    def identities(self) -> Identities:
        """Of all the stored traces, from their headers alone."""

    def _lost(self, rows: Ints) -> Bools:
        return np.zeros(len(rows), bool)

    @property
    def traces(self) -> int:
        return self.stored_traces if self._kept is None else len(self._kept)

    @property
    def notes(self) -> list[str]:
        """What has been repaired or assumed in the traces read so far."""
        return list(self._notes)

    @property
    def lost(self) -> Bools:
        """Which traces stand for bad tape blocks."""
        return self._lost(np.arange(self.traces) if self._kept is None else self._kept)

    def note(self, *notes: str) -> None:
        self._notes |= dict.fromkeys(notes)

    def keep(self, rows: Ints) -> None:
        self._kept = rows

    def use_offsets(self, offset_m: Floats) -> None:
        """Overrule the headers, with a value for each stored trace."""
        self.given_offset_m = offset_m

    def check_size(self) -> None:
        if self.traces * self.samples > limits.GATHER_SAMPLES:
            raise InputError(
                f"{self.path}: {self.traces} traces of {self.samples} samples are over the limit "
                f"of {limits.GATHER_SAMPLES:,} samples in one gather. Choose a part with --station "
                "or --channel, or split the file."
            )

    def read(self) -> Gather:
        self.check_size()
        samples: Floats = np.zeros((self.traces, self.samples), np.float32)
        columns: dict[str, list[Floats]] = {}
        first = 0
        for block in self.blocks():
            samples = samples.astype(np.result_type(samples, block.samples), copy=False)
            samples[first : first + len(block)] = block.samples
            first += len(block)
            for name in vars(block).keys() - {"samples", "sample_interval_s"}:
                columns.setdefault(name, []).append(getattr(block, name))
        joined = {name: np.concatenate(parts) for name, parts in columns.items()}
        return Gather.of(samples, self.sample_interval_s, **joined)

    def blocks(self) -> Iterator[Gather]:
        """The traces in order, a few megabytes at a time."""
        return (gather for gather, _ in self.blocks_with_headers())

    def trace(self, index: int) -> Floats:
        """The samples of one trace."""
        samples: Floats = self._block(index, 1)[0].samples[0]
        return samples

    def blocks_with_headers(self) -> Iterator[tuple[Gather, Headers]]:
        words = self.samples + TRACE_HEADER_BYTES // 4
        step = min(max(limits.BLOCK_SAMPLES // words, 1), _MOST_BLOCK_TRACES)
        return (self._block(first, step) for first in range(0, self.traces, step))

    def _block(self, first: int, count: int) -> tuple[Gather, Headers]:
        rows: Ints = np.arange(first, min(first + count, self.traces))
        rows = rows if self._kept is None else self._kept[rows]
        gather, headers = self._load(rows)
        if not (finite := np.isfinite(gather.samples)).all():
            gather.samples[~finite] = 0
            self.note("Samples that are NaN or infinite are set to zero.")
        if self.given_offset_m is not None:
            gather = replace(gather, offset_m=self.given_offset_m[rows])
        return gather, headers


def places_m(latitude_deg: Floats, longitude_deg: Floats) -> NDArray[np.complex128]:
    """Positions as east + i north. The map is sheared, but it serves to tell receivers apart."""
    east_deg = longitude_deg * np.cos(np.radians(latitude_deg))
    return np.asarray(111_000 * (east_deg + 1j * latitude_deg))
