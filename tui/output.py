"""How commands print: results on standard output, everything else on standard error."""

import os
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Annotated

import msgspec
import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def has_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def printable(text: str) -> str:
    """The text with control characters replaced, so that it cannot drive a terminal."""
    return "".join(
        "\N{REPLACEMENT CHARACTER}"
        if character != "\n" and unicodedata.category(character) in ("Cc", "Cs")
        else character
        for character in text
    )


def print_json(document: object) -> None:
    """Print a result as JSON. NumPy values become plain ones, and NaN becomes null."""
    encoded = msgspec.json.encode(document, enc_hook=_plain)
    print(msgspec.json.format(encoded).decode())


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns: the first to the left, the rest to the right."""
    lines = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        cells = [cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True)]
        print("   ".join([first.ljust(widths[0]), *cells]).rstrip())


def tell(text: str) -> None:
    """Say something to the user without disturbing standard output."""
    print(printable(text), file=sys.stderr, flush=True)


def _plain(value: object) -> object:
    to_list = getattr(value, "tolist", None)
    return to_list() if to_list else str(value)
