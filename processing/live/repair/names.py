"""The names by which the watch picks out a buoy or a line."""

from collections.abc import Sequence

from daq.errors import InputError
from daq.settings import suggestion


def labels(names: Sequence[str]) -> list[str]:
    """Give each name, with #1, #2 and so on where several entries share it."""
    return [
        f"{name}#{names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]


def namesake(what: str, label: str, names: Sequence[str], hint: str = "") -> int:
    """Find the index of the entry that a label means, or raise `InputError`."""
    known = labels(names)
    if label in known:
        return known.index(label)
    if label in names:
        own = ", ".join(each for each, name in zip(known, names, strict=True) if name == label)
        raise InputError(f"More than one {what} is named {label}. Say which: {own}.")
    others = f" {suggestion(label, known)}" if known else ""
    raise InputError(f"No {what} named {label!r} is logged.{others}{hint}")


def checked_name(name: str) -> str:
    """Return a new name, or raise `InputError` if it is blank or is not text."""
    if not (name.strip() and name.isprintable()):
        raise InputError(f"{name!r} cannot be a name. Use letters, digits and punctuation.")
    return name
