"""Kinds of file that Timebreak knows and does not read, each with a way to convert it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from daq.errors import InputError
from daq.formats.source import open_input

_WITH_OBSPY = "Read it with ObsPy, and write it as SEG-Y or miniSEED."
_TO_WAV = "Convert it to WAV, for example with `ffmpeg -i FILE out.wav`."
_AS_TABLE = "Save its depths and sound speeds as CSV, or its traces as SEG-Y."


class _Foreign(NamedTuple):
    name: str
    remedy: str
    opening: bytes = b""
    """A pattern for the file's first bytes."""
    suffixes: tuple[str, ...] = ()


_KINDS = (
    _Foreign("a SEG-2 file", _WITH_OBSPY, rb"\x55\x3a\x01\x00|\x3a\x55\x00\x01", (".sg2", ".seg2")),
    _Foreign(
        "a SEG-D field record",
        "Convert it to SEG-Y with the recorder's software, or with Seismic Unix's `segdread`.",
        rb"..\x80[\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80].{9}[\x00-\x23][\x00-\x59]{2}"
        rb"|.{4}SD[123]\.\d",
        (".segd", ".sgd"),
    ),
    _Foreign(
        "a full or dataless SEED volume",
        "Extract its miniSEED with `rdseed -d -o 4`, or read it with ObsPy.",
        rb"\d{6}V 0(10|08|05)",
    ),
    _Foreign(
        "an alphanumeric SAC file",
        "Write it as binary SAC with SAC or ObsPy.",
        rb"( +-?[\d.]+(e[-+]\d+)?){5}\r?\n.{0,400}-12345\.0",
    ),
    _Foreign("a GSE2 file", _WITH_OBSPY, rb"(.{0,400}\n)?WID2 \d{4}/"),
    _Foreign("a Güralp GCF file", _WITH_OBSPY, suffixes=(".gcf",)),
    _Foreign("a RefTek 130 file", _WITH_OBSPY, suffixes=(".rt130",)),
    _Foreign("a K.U.M. 6D6 recording", "Convert it with `6d6mseed`.", suffixes=(".6d6",)),
    _Foreign("a NetCDF file", f"{_AS_TABLE} xarray opens it.", rb"CDF[\x01\x02\x05]", (".nc",)),
    _Foreign("a MATLAB file", f"{_AS_TABLE} `scipy.io.loadmat` opens it.", rb"MATLAB \d\.\d MAT"),
    _Foreign("a NumPy array", "Save it with `daq.write_gather` or as CSV.", rb"\x93NUMPY"),
    _Foreign(
        "an SQLite database, such as an RBR .rsk file or a Sound Speed Manager project",
        "Export the cast as text from the program that made it.",
        rb"SQLite format 3\0",
    ),
    _Foreign("a raw Sippican drop", "Export it as EDF with the MK21 software.", suffixes=(".rdf",)),
    _Foreign("a raw SAIV file", "Export it as text with SD200W.", suffixes=(".sd2",)),
    _Foreign("a raw Sea & Sun file", "Export it as .tob with SST-SDA.", suffixes=(".srd",)),
    _Foreign(
        "a Kongsberg absorption profile",
        "Give the .asvp file of the same cast.",
        rb"\( *Absorption",
        (".abs",),
    ),
    _Foreign(
        "a Kongsberg multibeam file",
        "Save its sound-speed profile as text with SIS or MB-System's `mbsvplist`.",
        rb".{4}#(IIP|IOP|SVP)",
        (".all", ".kmall"),
    ),
    _Foreign(
        "an XTF sonar file", "Export SEG-Y from the acquisition software.", suffixes=(".xtf",)
    ),
    _Foreign("an EdgeTech JSF file", "Export SEG-Y with EdgeTech Discover.", suffixes=(".jsf",)),
    _Foreign("a Knudsen KEB file", "Export SEG-Y with Knudsen's converter.", suffixes=(".keb",)),
    _Foreign(
        "a compressed SoundTrap recording",
        "Unpack it to WAV with SoundTrap Host.",
        suffixes=(".sud",),
    ),
    _Foreign(
        "a PAMGuard binary store", "Give the WAV files of the recording.", rb".{12}PAMGUARDDATA"
    ),
    _Foreign("an MP4 or M4A recording", _TO_WAV, rb".{4}ftyp"),
    _Foreign("a WavPack recording", _TO_WAV, rb"wvpk"),
    _Foreign(
        "a rayinvr parameter file (r.in)",
        "Give the picks (tx.in) or the model (v.in).",
        rb"\s*&(pltpar|axepar|trapar)",
    ),
    _Foreign("a PDF document", "Give the file of data that it describes.", rb"%PDF-"),
    _Foreign(
        "an image", "Give the file of data that it shows.", rb"\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]"
    ),
    _Foreign("a tar archive", "Unpack it first.", rb".{257}ustar"),
)


@contextmanager
def naming_foreign(path: Path) -> Iterator[None]:
    """Where a reader refuses a file that is of another known kind, say what it is instead."""
    try:
        yield
    except InputError:
        refuse_foreign(path)
        raise


def refuse_foreign(path: Path) -> None:
    """Name the kind of a file that no reader has taken, if it is known."""
    if not path.is_file():
        return
    with open_input(path) as file:
        opening = file.read(1024)
    signed = (
        kind for kind in _KINDS if kind.opening and re.match(kind.opening, opening, re.DOTALL)
    )
    named = (kind for kind in _KINDS if path.suffix.lower() in kind.suffixes)
    if kind := next(signed, None) or next(named, None):
        raise InputError(f"{path} is {kind.name}, which Timebreak does not read. {kind.remedy}")
