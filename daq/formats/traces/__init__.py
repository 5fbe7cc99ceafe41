"""SEG-Y and SU files."""

from daq.formats.traces.reader import TraceFile, read_gather

__all__ = ["TraceFile", "read_gather"]
