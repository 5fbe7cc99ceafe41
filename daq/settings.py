"""TOML files into typed settings, with errors that name the key and the near miss."""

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
from daq.formats.source import decode_lines, is_unicode, read_bytes

Positive = Annotated[float, msgspec.Meta(gt=0)]
NonNegative = Annotated[float, msgspec.Meta(ge=0)]

_T = TypeVar("_T")
_TYPE_NAMES = {
    "int": "a whole number",
    "float": "a number",
    "str": "text in quotes",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Base of every table in a TOML file. `__post_init__` may raise ValueError with a remedy."""


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file, saved by any editor on any system."""
    raw = read_bytes(path)
    lines = decode_lines(raw, path)
    try:
        tables = tomllib.loads("\n".join(lines) + "\n")
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. {_toml_remedy(error, lines)}"
        ) from error
    except RecursionError:
        raise InputError(f"{path}: its brackets nest too deeply. Is it the right file?") from None
    # In a comment a guess at the code page does no harm; in a name or a path it does.
    guessed = not is_unicode(raw) and b"\0" not in raw
    if guessed and (word := re.search(r"\w*[^\0-\x7f]\w*", repr(tables))):
        raise InputError(f"{path}: is not UTF-8, so {word[0]!r} may be misread. Save it as UTF-8.")
    return tables


def parse_settings(table: object, kind: type[_T], file: Path | str, key: str = "") -> _T:
    """Check a table against `kind`. `key` is where the table stands in the file."""
    _check_keys(table, msgspec.inspect.type_info(kind), file, key)
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at `$")
        place = (key + place.rstrip("`")).lstrip(".")
        raise InputError(f"{file}: {place}{': ' if place else ''}{_in_words(problem)}") from error


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """A sentence offering the near miss, or else all the choices."""
    known = {choice.lower(): choice for choice in sorted(choices)}
    wrong = wrong.lower()
    near = [choice for choice in known if choice.startswith(f"{wrong}_")]
    near = difflib.get_close_matches(wrong, near or known, n=1) or near
    if near:
        return f"Did you mean {known[near[0]]}?"
    return f"Choose from: {', '.join(known.values()) or 'none'}."


def _toml_remedy(error: tomllib.TOMLDecodeError, lines: list[str]) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = lines[int(number[1]) - 1].strip() if number and int(number[1]) <= len(lines) else ""
    remedy = (
        "Text needs straight quotes, numbers a decimal point, and a path with backslashes "
        "'single quotes'."
    )
    if re.search("twice|overwrite|Duplicate", str(error)):
        remedy = (
            "Give each key and each table once; two instruments need two names. If the [heading] "
            "above this line starts with #, take that away."
        )
    return f"The line is `{line[:100]}`. {remedy}" if line else remedy


def _in_words(problem: str) -> str:
    """msgspec's complaint, without the names of Python's types."""
    problem = problem.replace("Object missing required field", "add the key")
    if not problem.startswith("Expected"):
        return problem
    quoted = re.search(r"(int|float|bool)[^`]*`, got `str`", problem)

    def words(types: re.Match[str]) -> str:
        names = (name for name in types[1].split(" | ") if name != "null")
        return " or ".join(_TYPE_NAMES.get(name, name) for name in names)

    problem = re.sub("`([^`]*)`", words, problem).replace("Expected", "give")
    problem = problem.replace(", got", ", not").replace(" of length >= 1", " that is not empty")
    return f"{problem}. Leave out the quotes and any unit" if quoted else problem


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
