"""Writing miniSEED 2, the version that ObsPy and most archives read."""

import itertools
import math
import re
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pymseed

from daq.errors import InputError
from daq.formats.output import new_file
from daq.formats.streams.stream import Block, Frames, Signal, single_precision
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS

MINISEED_SUFFIXES = (".mseed", ".miniseed", ".msd", ".ms")
_BANDS = ((5000, "J"), (1000, "G"), (250, "D"), (80, "E"), (10, "S"), (0, "M"))
_LARGEST_STEIM_COUNT = 2**28
_LARGEST_FACTOR = 32_767
_RECORD_BYTES = 4096
_SAMPLE_COUNT, _FIRST_BLOCKETTE = slice(30, 32), slice(46, 48)
_RATE_BLOCKETTE = 100


class Piece(NamedTuple):
    """Unbroken samples of one channel."""

    column: int
    name: str
    utc_ns: int
    samples: Frames


def write_miniseed(
    path: Path, signal: Signal, blocks: Iterable[Block], overwrite: bool = False
) -> list[str]:
    """Gaps stay gaps. Returns what the user should be told."""
    undated = False

    def pieces() -> Iterator[Piece]:
        nonlocal undated
        start_ns = 0 if signal.start_utc_ns == UNKNOWN_TIME_NS else signal.start_utc_ns
        for first, samples, utc_ns in blocks:
            if utc_ns == UNKNOWN_TIME_NS:
                utc_ns = start_ns + round(first * NS_PER_S / signal.sample_rate_hz)
                undated = True
            for column, name in enumerate(signal.channels):
                yield Piece(column, name, utc_ns, samples[:, column])

    write_pieces(path, signal.sample_rate_hz, pieces(), overwrite)
    return ["Where the time is not known, it is counted on from the start or from 1970."] * undated


def write_pieces(
    path: Path, sample_rate_hz: float, pieces: Iterable[Piece], overwrite: bool = False
) -> None:
    with new_file(path, overwrite) as draft, draft.open("wb") as file:
        try:
            for piece in pieces:
                file.writelines(_pack(piece, sample_rate_hz))
        except pymseed.PymseedError as error:
            raise InputError(f"{path}: miniSEED cannot hold these samples: {error}") from error


def _pack(piece: Piece, sample_rate_hz: float) -> Iterator[bytes]:
    """libmseed refuses a high rate that is not whole hertz, though blockette 100 can hold it.

    It writes that blockette for a prime rate, which has no 16-bit factors. So each record is
    packed at the next prime, and then given the true rate.
    """
    if sample_rate_hz < _LARGEST_FACTOR or sample_rate_hz == round(sample_rate_hz):
        yield from _records(piece, sample_rate_hz)
        return
    above = itertools.count(math.ceil(sample_rate_hz) + 1)
    prime = next(n for n in above if all(n % d for d in range(2, math.isqrt(n) + 1)))
    first = 0
    while first < len(piece.samples):
        utc_ns = piece.utc_ns + round(first * NS_PER_S / sample_rate_hz)
        part = piece._replace(
            utc_ns=utc_ns, samples=piece.samples[first : first + 2 * _RECORD_BYTES]
        )
        record = bytearray(next(_records(part, prime)))
        at = int.from_bytes(record[_FIRST_BLOCKETTE])
        while at and int.from_bytes(record[at : at + 2]) != _RATE_BLOCKETTE:
            at = int.from_bytes(record[at + 2 : at + 4])
        if not at:
            raise InputError(f"miniSEED cannot hold a rate of {sample_rate_hz:g} Hz. Write .wav.")
        struct.pack_into(">f", record, at + 4, sample_rate_hz)
        first += int.from_bytes(record[_SAMPLE_COUNT])
        yield bytes(record)


def _records(piece: Piece, sample_rate_hz: float) -> Iterator[bytes]:
    record = pymseed.MS3Record()
    record.formatversion, record.reclen = 2, _RECORD_BYTES
    record.sourceid = _source_id(piece, sample_rate_hz)
    record.starttime, record.samprate = piece.utc_ns, sample_rate_hz
    if piece.samples.dtype.kind == "f":
        record.encoding = pymseed.DataEncoding.FLOAT32
        return record.generate(single_precision(piece.samples), "f")
    counts = piece.samples.astype(np.int32)
    compressible = max(int(counts.max()), -int(counts.min())) < _LARGEST_STEIM_COUNT
    record.encoding = pymseed.DataEncoding.STEIM2 if compressible else pymseed.DataEncoding.INT32
    return record.generate(counts, "i")


def _source_id(piece: Piece, sample_rate_hz: float) -> str:
    """A SEED name is kept. Any other becomes the station of a hydrophone in network XX."""
    if seed := re.fullmatch(r"(\w{0,2})\.(\w{1,5})\.(\w{0,2})\.(\w{3})", piece.name, re.ASCII):
        return pymseed.nslc2sourceid(*seed.groups())
    station = re.sub("[^A-Z0-9]", "", piece.name.upper())[:5] or "TB"
    band = next(code for lowest_hz, code in _BANDS if sample_rate_hz >= lowest_hz)
    return pymseed.nslc2sourceid("XX", station, f"{piece.column % 100:02d}", f"{band}DH")
