"""One HDF5 file while it is being written."""

from collections import defaultdict
from typing import Any

import h5py
import msgspec

from daq import durable
from daq.archive.directory import OPEN_SUFFIX, Checkpoint, file_name
from daq.archive.seal import SEAL_BYTES, seal
from daq.archive.tables import FORMAT_VERSION, TABLE_NAMES, Block, as_array, columns_of, flatten
from daq.config import Config
from daq.messages import Layout, Message, Samples
from daq.timebase import iso_utc
from daq.version import VERSION

_CHUNK_BYTES = 256_000
_BUFFER_BYTES = 1_000_000
_ROW_BYTES = 100


class _SampleArray:
    """One stream's samples, written a whole chunk at a time past HDF5's slower general path."""

    def __init__(self, group: h5py.Group, first: Samples, layout: Layout | None) -> None:
        self.shape = _shape_of(first)
        self.rows = 0
        self._group, self._layout = group, layout
        self._scan_bytes = first.counts[0].nbytes
        self._chunk_rows = max(_CHUNK_BYTES // self._scan_bytes, 1)
        self._waiting = bytearray()
        self._dataset: h5py.Dataset | None = None

    def append(self, samples: Samples) -> None:
        self._waiting += samples.data
        self.rows += len(samples.data) // self._scan_bytes
        while len(self._waiting) >= self._chunk_rows * self._scan_bytes:
            self._write_chunk(self._chunk_rows)

    def finish(self) -> None:
        if rows := len(self._waiting) // self._scan_bytes:
            if self._dataset is None:
                self._chunk_rows = rows
            self._waiting += bytes((self._chunk_rows - rows) * self._scan_bytes)
            self._write_chunk(rows)

    def _write_chunk(self, rows: int) -> None:
        if self._dataset is None:
            self._dataset = self._create()
        start, size = self._dataset.shape[0], self._chunk_rows * self._scan_bytes
        self._dataset.id.set_extent((start + rows, self.shape[0]))
        with memoryview(self._waiting) as waiting:
            self._dataset.id.write_direct_chunk((start, 0), waiting[:size])
        del self._waiting[:size]

    def _create(self) -> h5py.Dataset:
        columns, dtype, rate_hz = self.shape
        dataset = self._group.create_dataset(
            "samples",
            (0, columns),
            dtype,
            maxshape=(None, columns),
            chunks=(self._chunk_rows, columns),
        )
        dataset.attrs.update(units="counts", sample_rate_hz=rate_hz)
        if self._layout:
            dataset.attrs["channels"] = [channel.name for channel in self._layout.channels]
        return dataset


class FileWriter:
    """The file has its final name only once it is closed, sealed and synced."""

    def __init__(self, config: Config, number: int, now_ns: int) -> None:
        self.path = config.directory / file_name(number, now_ns)
        self.size_bytes = 0
        self._open_path = self.path.with_suffix(OPEN_SUFFIX)
        # A cached chunk is written as its table is let go, when h5py cannot raise a failure.
        self._file = h5py.File(
            self._open_path, "x", userblock_size=SEAL_BYTES, locking=False, rdcc_nbytes=0
        )
        self._file.attrs.update(
            format_version=FORMAT_VERSION,
            software=f"Timebreak {VERSION}",
            file_number=number,
            opened_utc=iso_utc(now_ns),
        )
        self._file["configuration"] = msgspec.json.encode(config).decode()
        self._arrays: dict[str, _SampleArray] = {}
        self._layouts: dict[str, Layout] = {}
        self._rows: dict[tuple[str, type[msgspec.Struct]], list[tuple[Any, ...]]]
        self._rows = defaultdict(list)
        self._buffered_bytes = 0

    def accepts(self, message: Message) -> bool:
        """Within a file, a stream's columns keep their names, type and rate."""
        body, array = message.body, self._arrays.get(message.stream)
        if array and isinstance(body, Samples):
            return array.shape == _shape_of(body)
        if array and isinstance(body, Layout) and (layout := self._layouts.get(message.stream)):
            return [c.name for c in layout.channels] == [c.name for c in body.channels]
        return True

    def add(self, message: Message) -> None:
        match message.body:
            case Samples() as samples:
                self._add_samples(message, samples)
            case Layout() as layout:
                self._layouts[message.stream] = layout
                for column in columns_of(layout):
                    self.add_row(message, column)
            case body:
                self.add_row(message, body)

    def add_row(self, message: Message, body: msgspec.Struct) -> None:
        self._rows[message.stream, type(body)].append(flatten(message, body))
        self.size_bytes += _ROW_BYTES
        self._buffered_bytes += _ROW_BYTES
        if self._buffered_bytes > _BUFFER_BYTES:
            self._write_rows()

    def close(self, checkpoint: Checkpoint) -> None:
        for array in self._arrays.values():
            array.finish()
        self._write_rows()
        self._file["checkpoint"] = msgspec.json.encode(checkpoint).decode()
        self._file.attrs["closed_utc"] = iso_utc(checkpoint.closed_ns)
        self._file.flush()
        self._file.close()
        seal(self._open_path)
        durable.publish(self._open_path, self.path)

    def _add_samples(self, message: Message, samples: Samples) -> None:
        stream = message.stream
        if stream not in self._arrays:
            group = self._file.require_group(f"streams/{stream}")
            self._arrays[stream] = _SampleArray(group, samples, self._layouts.get(stream))
        array = self._arrays[stream]
        row = array.rows
        array.append(samples)
        self.size_bytes += len(samples.data)
        self.add_row(message, Block(samples.segment, samples.first_sample, row, array.rows - row))

    def _write_rows(self) -> None:
        for (stream, kind), rows in self._rows.items():
            group, name = self._file.require_group(f"streams/{stream}"), TABLE_NAMES[kind]
            new = as_array(rows, kind)
            if name in group:
                table = group[name]
                table.resize(len(table) + len(new), axis=0)
                table[-len(new) :] = new
            else:
                chunk = (min(max(len(new), 64), 2048),)
                group.create_dataset(
                    name, data=new, maxshape=(None,), chunks=chunk, compression="gzip"
                )
        self._rows.clear()
        self._buffered_bytes = 0


def _shape_of(samples: Samples) -> tuple[int, str, float]:
    return samples.columns, samples.dtype, samples.sample_rate_hz
