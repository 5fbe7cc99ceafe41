"""The options that these commands share, and the one way in which they deliver results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tui.commands.analysis.options import bounded, check_outputs, print_notes
from tui.output import print_json, print_table, tell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = Mapping[str, Any]
_SURFACE = "Of the sediment at the sea floor."
SurfaceVelocity = Annotated[float, bounded("M/S", _SURFACE, 1000, 8000)]
AnySurfaceVelocity = Annotated[float | None, bounded("M/S", _SURFACE, 1000, 8000)]
Confidence = Annotated[float, bounded("FRACTION", "Of the bounds.", 0.5, 0.999)]
LayerCount = Annotated[int, bounded("N", "How many layers.", 1, 200)]
ReceiverDepth = Annotated[float, bounded("M", "Below the surface.", 1, 11_000)]
WaterProfile = Annotated[Path, typer.Option(metavar="CAST", help="Sound speed against depth.")]
SeaFloor = Annotated[
    Path | None,
    typer.Option(metavar="CSV", help="Columns range_m, from the receiver, and depth_m."),
]
OutTable = Annotated[Path | None, typer.Option("--out", metavar="OUT.csv", help="Save the table.")]


@dataclass(frozen=True)
class Column:
    heading: str
    key: str
    form: str = ".0f"
    sigma_key: str = ""

    def cell(self, row: Row) -> str:
        value, sigma = row.get(self.key), row.get(self.sigma_key)
        if value is None:
            return "-"
        return f"{value:{self.form}}" + ("" if sigma is None else f" ± {sigma:{self.form}}")


def profile_columns(confidence: float) -> list[Column]:
    return [
        Column("Velocity m/s", "velocity_m_s", ".1f"),
        Column("Depth m", "depth_m", ".1f", "depth_sigma_m"),
        Column(f"{confidence:.0%} from", "min_depth_m"),
        Column("to", "max_depth_m"),
        Column("Gradient 1/s", "gradient_per_s", ".3f"),
    ]


class Delivery:
    """Refuses bad outputs when it is made, before the work; and then gives out the result."""

    def __init__(
        self,
        inputs: Sequence[Path | None],
        as_json: bool,
        figure: Path | None = None,
        out: Path | None = None,
        overwrite: bool = False,
    ) -> None:
        check_outputs(overwrite, [figure], out, inputs=filter(None, inputs))
        self._as_json, self._figure, self._out, self._overwrite = as_json, figure, out, overwrite

    def draw(self, drawing: Callable[[Any], "Figure"]) -> None:
        """`drawing` gets the module of figures, which is loaded only if one is wanted."""
        if self._figure:
            from processing.figures import turning
            from processing.figures.saving import save_figure

            save_figure(drawing(turning), self._figure, self._overwrite)

    def save(self, rows: Sequence[Row]) -> None:
        if self._out:
            from daq.formats.tables import write_table

            headings = list(rows[0]) if rows else []
            write_table(self._out, headings, (row.values() for row in rows), self._overwrite)

    def show(
        self, document: Row, tables: Mapping[str, Sequence[Column]], summary: str = ""
    ) -> None:
        """`tables` gives the columns of those lists in the document that are printed."""
        if self._as_json:
            print_json(document)
            for note in document.get("notes", ()):
                tell(f"Note: {note}")
            return
        filled = [(document[key], columns) for key, columns in tables.items() if document[key]]
        for number, (rows, columns) in enumerate(filled):
            print(end="\n" if number else "")
            cells = ([column.cell(row) for column in columns] for row in rows)
            print_table([column.heading for column in columns], cells)
        if summary:
            print(f"\n{summary}")
        print_notes(document.get("notes", ()))
