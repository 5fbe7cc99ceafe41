"""The message that a gun controller sends after each shot: GCS90, or Bergen's GUNCO."""

import re

from daq.messages import GunShot

_GCS90 = "*GCS90"
_GCS90_FIXED_CHARACTERS = 90
_SUB_ARRAY_CHARACTERS = 4
_GUN_CHARACTERS = 22
_MOST_SURPLUS = 8
_GUNCO = re.compile(r"\$PSHGUN,([^*]*)\*")
_GUNCO_HEADER_FIELDS = 5
_GUNCO_GUN_FIELDS = 5
_UNSET = ("", "0", "N", "F")
_LARGEST_SHOT_POINT = 2**31 - 1
"""SEG-Y holds no more."""


def read_gun_message(line: str) -> GunShot:
    """Read one message, in whichever of the two layouts it has.

    Parameters
    ----------
    line
        The message, without its line end. Whatever precedes it on the line is passed over.

    Returns
    -------
    What it says of the shot, not yet tied to a time break.

    Raises
    ------
    ValueError
        If the line holds no whole message.
    """
    if (start := line.find(_GCS90)) >= 0:
        return _gcs90(line[start:])
    if found := _GUNCO.search(line):
        return _gunco([field.strip() for field in found[1].rstrip(", ").split(",")])
    raise ValueError("no gun controller's message")


def _gcs90(text: str) -> GunShot:
    """It has no checksum, so a lost character shows only in the length or in a field's form."""
    if len(text) < _GCS90_FIXED_CHARACTERS:
        raise ValueError("cut short")
    number, guns = _count(text[18:28]), _count(text[50:52])
    guns_from = _GCS90_FIXED_CHARACTERS + _SUB_ARRAY_CHARACTERS * int(text[49])
    # A controller may leave out the guns' records, or add a few characters of its own.
    surplus = len(text) - guns_from - _GUN_CHARACTERS * guns
    if len(text) not in (_GCS90_FIXED_CHARACTERS, guns_from) and not 0 <= surplus <= _MOST_SURPLUS:
        raise ValueError("cut short, or run together with another")
    if number > _LARGEST_SHOT_POINT:
        raise ValueError("no shot point")
    return GunShot(
        number=number,
        line=text[10:18].strip(),
        guns=guns,
        guns_fired=_count(text[52:54]),
        timing_errors=_count(text[54:56]),
        auto_fires=_count(text[56:58]),
        misfires=_count(text[58:60]),
    )


def _gunco(fields: list[str]) -> GunShot:
    """It names neither the line nor the shot, and does not report misfires."""
    header, guns = fields[:_GUNCO_HEADER_FIELDS], fields[_GUNCO_HEADER_FIELDS:]
    count = _count(header[-1])
    if len(header) < _GUNCO_HEADER_FIELDS or len(guns) != count * _GUNCO_GUN_FIELDS:
        raise ValueError("cut short")
    out_of_range, auto_fires = (
        sum(flag.upper() not in _UNSET for flag in guns[place::_GUNCO_GUN_FIELDS])
        for place in (3, 4)
    )
    return GunShot(guns=count, guns_fired=count, timing_errors=out_of_range, auto_fires=auto_fires)


def _count(field: str) -> int:
    """It may be padded with zeros or with blanks."""
    if not re.fullmatch(" *[0-9]* *", field):
        raise ValueError(f"{field!r} is no number")
    return int(field.strip() or 0)
