"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple

from daq.formats.tables.units import compact, is_unit

Mark = Literal[".", ","]

_EMPTY = {"", "nan", "na", "n/a", "#n/a", "n.a.", "null", "none", "-", "--", "\N{EM DASH}", "–"}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+)"
    r"(?:[eEdD](?P<exponent>[-+]?\d{1,3}))?(?P<minus>-?) ?(?P<unit>[^\d\s.,:+-].{0,15})?",
    re.ASCII,
)
_FORMS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?"),
}
_BEARING = re.compile(
    r"(?P<before>[NSEW-]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?)"
    r"(?:[°o: ] ?(?P<minutes>[0-5]?\d(?:[.,]\d+)?)(?:['′: ] ?(?P<seconds>[0-5]?\d(?:[.,]\d+)?))?)?"
    r"[°o'′\" ]*(?P<after>[NSEW]?)",
    re.ASCII,
)


class Number(NamedTuple):
    readings: dict[Mark, float]
    """Its value under each decimal mark that it can be read with."""
    unit: str = ""

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def is_empty(cell: str) -> bool:
    return cell.lower() in _EMPTY


def parse_number(cell: str) -> Number | None:
    text = _plain(cell)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    match = _NUMBER.fullmatch(text) if len(text) < 80 else None
    if not match or (match["unit"] and not is_unit(match["unit"])):
        return None
    if match["sign"] and match["minus"]:
        return None
    digits = re.sub("[ ']", "", match["digits"])
    sign = match["sign"] or match["minus"]
    readings = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(digits):
            bare = digits.replace("," if mark == "." else ".", "").replace(",", ".")
            readings[mark] = float(f"{sign}{bare}e{match['exponent'] or 0}")
    return Number(readings, compact(match["unit"] or "")) if readings else None


def parse_degrees(cell: str) -> float | None:
    """A latitude or longitude with a hemisphere or with minutes, such as 22 59.62N."""
    match = _BEARING.fullmatch(_plain(cell))
    if not match or (match["before"] and match["after"]):
        return None
    parts = [(match[name] or "0").replace(",", ".") for name in ("degrees", "minutes", "seconds")]
    if ("." in parts[0] and match["minutes"]) or ("." in parts[1] and match["seconds"]):
        return None
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if (match["before"] or match["after"]) in ("S", "W", "-") else size


def decimal_marks(numbers: Iterable[Number | None]) -> set[Mark]:
    """The decimal marks that these numbers prove to be in use."""
    return {mark for n in numbers if n and len(n.readings) == 1 for mark in n.readings}


def _plain(cell: str) -> str:
    if cell.isascii():
        return cell
    plain = unicodedata.normalize("NFKC", cell)
    return re.sub("[−–]", "-", plain).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
