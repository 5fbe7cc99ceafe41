"""SEG-Y and SU files."""

from daq.formats.traces.reader import TraceFile, read_gather
from daq.formats.traces.writer import TRACE_SUFFIXES, copy_traces, write_gather, write_gathers

__all__ = [
    "TRACE_SUFFIXES",
    "TraceFile",
    "copy_traces",
    "read_gather",
    "write_gather",
    "write_gathers",
]
