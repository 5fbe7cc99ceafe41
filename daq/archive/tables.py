"""Records as rows of HDF5 tables: one table per stream and type of record."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

import h5py
import msgspec
import numpy as np

from daq import messages
from daq.archive.gaps import Gap
from daq.channels import Channel
from daq.messages import Layout, Message
from daq.timebase import UNKNOWN_TIME_NS

FORMAT_VERSION = 1

_B = TypeVar("_B", bound=msgspec.Struct)


class Block(msgspec.Struct, frozen=True):
    """Says which samples `count` rows of the `samples` dataset are, from `row` on."""

    segment: int
    first_sample: int
    row: int
    count: int


class Column(msgspec.Struct, frozen=True):
    """One channel of a `Layout`."""

    segment: int
    sample: int
    column: int
    name: str
    role: str
    sample_rate_hz: float
    full_scale_counts: int
    volts_per_count: float
    pascals_per_count: float
    sensitivity_db: float
    gain_db: float
    settings_json: str


TABLE_NAMES: dict[type[msgspec.Struct], str] = {
    Block: "blocks",
    Column: "channels",
    Gap: "gaps",
    messages.Interruption: "interruptions",
    messages.TimeBreak: "time_breaks",
    messages.ClockFit: "clock_fits",
    messages.Sentence: "sentences",
    messages.Fix: "fixes",
    messages.Heading: "headings",
    messages.Sounding: "soundings",
    messages.TimeReport: "time_reports",
    messages.Tuning: "tunings",
    messages.Trigger: "triggers",
    messages.Shot: "shots",
    messages.GunShot: "gun_shots",
    messages.BadShot: "bad_shots",
    messages.SourceChange: "source_changes",
    messages.Mitigation: "mitigations",
    messages.Line: "lines",
    messages.Buoy: "buoys",
    messages.Note: "notes",
    messages.Notice: "notices",
    messages.Alarm: "alarms",
    messages.Acknowledgement: "acknowledgements",
    messages.ServiceEvent: "service_events",
    messages.Velocities: "velocities",
}
_ENVELOPE = ("run", "sequence", "host_ns", "steady_ns")
_NUMBERS: dict[object, str] = {int: "<i8", float: "<f8", bool: "?"}


class Row(NamedTuple, Generic[_B]):
    """A row as read back: a body, with the origin of the message that it came from."""

    stream: str
    run: int
    sequence: int
    host_ns: int
    steady_ns: int
    body: _B

    def message(self, body: messages.Record) -> Message:
        return Message(self.stream, self.run, self.sequence, self.host_ns, self.steady_ns, body)


def flatten(message: Message, body: msgspec.Struct) -> tuple[Any, ...]:
    # HDF5 text ends at a NUL.
    values = (
        value.replace("\0", "\N{SYMBOL FOR NULL}") if isinstance(value, str) else value
        for value in msgspec.structs.astuple(body)
    )
    return message.run, message.sequence, message.host_ns, message.steady_ns, *values


def as_array(rows: list[tuple[Any, ...]], kind: type[msgspec.Struct]) -> np.ndarray:
    try:
        return np.array(rows, _row_dtype(kind))
    except OverflowError:
        # One absurd reading must not keep everything behind it out of the recording.
        fitting = [
            tuple(UNKNOWN_TIME_NS if isinstance(v, int) and v >= 2**63 else v for v in row)
            for row in rows
        ]
        return np.array(fitting, _row_dtype(kind))


@cache
def _row_dtype(kind: type[msgspec.Struct]) -> np.dtype[np.void]:
    own = [
        (field.name, _NUMBERS.get(field.type) or h5py.string_dtype())
        for field in msgspec.structs.fields(kind)
    ]
    return np.dtype([(name, "<i8") for name in _ENVELOPE] + own)


def read_rows(stream: str, table: h5py.Dataset, kind: type[_B]) -> Iterator[Row[_B]]:
    """Columns are matched by name, and a field that an older file lacks takes its default."""
    stored = table[()]
    names = [name for name in stored.dtype.names if name in kind.__struct_fields__]
    for values in stored[[*_ENVELOPE, *names]].tolist():
        own = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in values[4:]]
        run, sequence, host_ns, steady_ns = values[:4]
        body = kind(**dict(zip(names, own, strict=True)))
        yield Row(stream, run, sequence, host_ns, steady_ns, body)


def columns_of(layout: Layout) -> Iterator[Column]:
    for index, channel in enumerate(layout.channels):
        volts = layout.volts_per_count[index]
        yield Column(
            layout.segment,
            layout.sample,
            index,
            channel.name,
            channel.role,
            layout.sample_rate_hz,
            layout.full_scale_counts,
            volts,
            volts * channel.pascals_per_volt(),
            math.nan if channel.sensitivity_db is None else channel.sensitivity_db,
            channel.gain_db,
            msgspec.json.encode(channel).decode(),
        )


def layout_of(columns: Sequence[Column]) -> Layout:
    first = columns[0]
    return Layout(
        first.segment,
        first.sample,
        first.sample_rate_hz,
        tuple(msgspec.json.decode(column.settings_json, type=Channel) for column in columns),
        tuple(column.volts_per_count for column in columns),
        first.full_scale_counts,
    )
