"""Continuous multichannel samples: audio, miniSEED and multiplexed tapes."""

from daq.formats.streams.cutting import cut_at_shots
from daq.formats.streams.files import STREAM_SUFFIXES, is_stream, open_stream, write_stream
from daq.formats.streams.multiplexed import TapeLayout, read_tape_layout
from daq.formats.streams.stream import Block, Gap, Signal, Stream

__all__ = [
    "STREAM_SUFFIXES",
    "Block",
    "Gap",
    "Signal",
    "Stream",
    "TapeLayout",
    "cut_at_shots",
    "is_stream",
    "open_stream",
    "read_tape_layout",
    "write_stream",
]
