"""SEG-Y, SU and SAC files."""

from daq.formats.traces.opening import (
    ANY_SORTING,
    SUPERGATHER,
    choose_traces,
    open_traces,
    read_gather,
)
from daq.formats.traces.options import TraceOptions
from daq.formats.traces.reader import TraceFile
from daq.formats.traces.source import TraceSource
from daq.formats.traces.writer import TRACE_SUFFIXES, copy_traces, write_gather, write_gathers

__all__ = [
    "ANY_SORTING",
    "SUPERGATHER",
    "TRACE_SUFFIXES",
    "TraceFile",
    "TraceOptions",
    "TraceSource",
    "choose_traces",
    "copy_traces",
    "open_traces",
    "read_gather",
    "write_gather",
    "write_gathers",
]
