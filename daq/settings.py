"""TOML files into typed settings, with errors that name the key and the near miss."""

import codecs
import difflib
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec
import msgspec.inspect

from daq.errors import InputError

Positive = Annotated[float, msgspec.Meta(gt=0)]
NonNegative = Annotated[float, msgspec.Meta(ge=0)]

_T = TypeVar("_T")


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Base of every table in a TOML file. `__post_init__` may raise ValueError with a remedy."""


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file, saved by any editor on any system."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file's name.") from error
    try:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", _decode(raw)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Text needs straight quotes, numbers a decimal "
            "point, and a path with backslashes 'single quotes'."
        ) from error


def parse_settings(table: object, kind: type[_T], file: Path | str, key: str = "") -> _T:
    """Check a table against `kind`. `key` is where the table stands in the file."""
    _check_keys(table, msgspec.inspect.type_info(kind), file, key)
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at `$")
        place = (key + place.rstrip("`")).lstrip(".")
        problem = problem.replace("Object missing required field", "add the key")
        problem = problem.replace(" | null", "").replace("`object`", "a table")
        raise InputError(f"{file}: {place}{': ' if place else ''}{problem}") from error


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """A sentence offering the near miss, or else all the choices."""
    known = sorted(choices)
    near = difflib.get_close_matches(wrong.lower(), known, n=1)
    near = near or [choice for choice in known if choice.startswith(f"{wrong.lower()}_")]
    return f"Did you mean {near[0]}?" if near else f"Choose from: {', '.join(known) or 'none'}."


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _check_keys(value: object, kind: msgspec.inspect.Type, file: Path | str, key: str) -> None:
    """Refuse unknown keys, unknown choices and non-finite numbers, at any depth."""
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{file}: {key}: give a finite number, not {value}")
    match kind, value:
        case msgspec.inspect.UnionType(types=members), _:
            for member in members:
                _check_keys(value, member, file, key)
        case msgspec.inspect.StructType(fields=fields), Mapping():
            known = {field.encode_name: field.type for field in fields}
            for name, item in value.items():
                place = f"{key}.{name}".lstrip(".")
                if name not in known:
                    raise InputError(f"{file}: unknown key {place}. {suggestion(name, known)}")
                _check_keys(item, known[name], file, place)
        case msgspec.inspect.DictType(value_type=item_type), Mapping():
            for name, item in value.items():
                _check_keys(item, item_type, file, f"{key}.{name}")
        case msgspec.inspect.CollectionType(item_type=item_type), list():
            for index, item in enumerate(value):
                _check_keys(item, item_type, file, f"{key}[{index}]")
        case msgspec.inspect.LiteralType(values=choices), str() if value not in choices:
            hint = suggestion(value, map(str, choices))
            raise InputError(f"{file}: {key}: {value!r} is not known. {hint}")
