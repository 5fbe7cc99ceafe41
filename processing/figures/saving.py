"""Figures into files."""

import warnings
from pathlib import Path
from typing import BinaryIO

from matplotlib.figure import Figure

from daq.errors import InputError
from daq.formats.output import check_free, new_file
from processing.figures.style import styled

_SUFFIXES = (".png", ".pdf", ".svg")


def check_figure_path(path: Path, overwrite: bool = False) -> None:
    """Refuse a path that `save_figure` would refuse. Call it before long work."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a figure is written as .png, .pdf or .svg. Choose one.")
    check_free(path, overwrite)


def save_figure(figure: Figure, path: Path, overwrite: bool = False) -> None:
    """Write the figure whole or not at all, in the format of the extension."""
    check_figure_path(path, overwrite)
    with new_file(path, overwrite) as draft:
        write_figure(figure, draft, path.suffix[1:].lower())


def write_figure(figure: Figure, target: Path | BinaryIO, kind: str) -> None:
    with styled(), warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(target, format=kind)
