"""Telling what a file holds, from its contents first and its extension second."""

import re
from pathlib import Path
from typing import Any, Literal

from daq.errors import InputError
from daq.formats.casts import cast_kind
from daq.formats.casts.plain import holds_cast
from daq.formats.documents import is_json, read_json
from daq.formats.foreign import naming_foreign, refuse_foreign
from daq.formats.picks import holds_picks
from daq.formats.rayinvr import is_tx
from daq.formats.rayinvr_model import is_v
from daq.formats.shots.files import holds_shots
from daq.formats.shots.p190 import is_p190
from daq.formats.source import open_input, opening_lines, wide_encoding
from daq.formats.streams import is_stream
from daq.formats.streams.folders import sound_files
from daq.formats.tables import read_table
from daq.formats.traces import TRACE_SUFFIXES, TraceFile
from daq.formats.traces.sac import is_sac, sac_files

Kind = Literal["recording", "traces", "stream", "cast", "picks", "shots", "model", "table"]

_JSON_KEYS: dict[str, Kind] = {"water": "model", "depth_m": "cast", "shots": "shots"}
_HDF5_SIGN = b"\x89HDF\r\n\x1a\n"
_SENTENCE = re.compile(r"\$[A-Z][A-Z0-9]{4,6},")
_TEXT_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".json", ".in"),
    *(".edf", ".cnv", ".asvp", ".p190", ".190"),
)


def kind_of(path: Path) -> Kind:
    if path.is_dir():
        return folder_kind(path)
    refuse_settings(path)
    with naming_foreign(path):
        kind = _file_kind(path)
    # Other programs' files may be HDF5, or look like a table.
    if kind == "table" or (kind == "recording" and path.suffix.lower() != ".h5"):
        refuse_foreign(path)
    return kind


def folder_kind(folder: Path) -> Kind:
    """A recording, unless it has no HDF5 file and has SAC files or sound files."""
    if any(folder.glob("*.h5")):
        return "recording"
    return "traces" if sac_files(folder) else "stream" if sound_files(folder) else "recording"


def holds_recording(path: Path) -> bool:
    return folder_kind(path) == "recording" if path.is_dir() else path.suffix.lower() == ".h5"


def _file_kind(path: Path) -> Kind:
    with open_input(path) as file:
        opening = file.read(8192)
    suffix = path.suffix.lower()
    if suffix == ".h5" or any(
        opening.startswith(_HDF5_SIGN, at) for at in (0, 512, 1024, 2048, 4096)
    ):
        return "recording"
    if is_stream(path):
        return "stream"
    if suffix in (*TRACE_SUFFIXES, ".tap", ".sac") or is_sac(path):
        return "traces"
    if 0 in opening:
        try:
            TraceFile(path)
        except InputError:
            if (
                suffix in _TEXT_SUFFIXES
                or wide_encoding(opening)
                or cast_kind(path)
                or opening.startswith(b"PK\x03\x04")
            ):
                return _text_kind(path)
        return "traces"
    return _text_kind(path)


def refuse_settings(path: Path) -> None:
    """The ship's commands take its configuration, so it is often given to the others too."""
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{path} holds settings, not data. For a ship's recording, name the directory that "
            "its [recording] table gives."
        )


def _text_kind(path: Path) -> Kind:
    lines = opening_lines(path)
    if cast_kind(path):
        return "cast"
    if is_p190(lines) or path.suffix.lower() in (".p190", ".190"):
        return "shots"
    if sum(bool(_SENTENCE.search(line)) for line in lines) > len(lines) / 2:
        raise InputError(
            f"{path} is a log of NMEA sentences. It is played beside samples, as in `timebreak "
            "replay FILE --nmea LOG`."
        )
    if is_v(lines):
        return "model"
    if is_tx(lines) or path.suffix.lower() == ".in":
        return "picks"
    if is_json(path):
        keys = read_json(path, dict[str, Any])
        return next((kind for key, kind in _JSON_KEYS.items() if key in keys), "picks")
    table = read_table(path, ("depth_m", "velocity_m_s"), quiet=True)
    if table.has("layer") and table.has("thickness_m") and not table.has("station"):
        return "model"
    # A shot log may have a depth and a speed too: the sea's and the ship's.
    if holds_cast(table) and not holds_shots(table):
        return "cast"
    if holds_picks(table):
        return "picks"
    return "shots" if holds_shots(table) else "table"
