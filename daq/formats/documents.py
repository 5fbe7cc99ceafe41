"""JSON files."""

import json
from pathlib import Path
from typing import TypeVar

import msgspec

from daq.errors import InputError
from daq.formats.output import new_file
from daq.formats.source import opening_lines, read_lines

_T = TypeVar("_T")


def is_json(path: Path) -> bool:
    """By its contents, since what `--json` prints may be saved under any name."""
    lines = opening_lines(path)
    return bool(lines) and lines[0].lstrip().startswith("{")


def read_json(path: Path, kind: type[_T]) -> _T:
    """A file checked against `kind`. Keys that `kind` does not have are ignored."""
    try:
        # Python's own `json` writes NaN, which strict parsers refuse.
        document = json.loads("\n".join(read_lines(path)), parse_constant=lambda _: None)
        return msgspec.convert(document, kind, strict=False)
    except (ValueError, msgspec.ValidationError, RecursionError) as error:
        raise InputError(f"{path}: {error}. Correct the JSON, or export it again.") from error


def write_json(path: Path, document: object, overwrite: bool = False) -> None:
    """NumPy values become plain ones, and NaN becomes null."""
    encoded = msgspec.json.encode(document, enc_hook=lambda value: value.tolist())
    with new_file(path, overwrite) as draft:
        draft.write_bytes(msgspec.json.format(encoded) + b"\n")
