"""The options that these commands share, and the one way in which they deliver results."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tui.commands.analysis.options import FigurePath, Overwrite, bounded, check_outputs
from tui.output import JsonFlag, print_json, print_notes, print_table, say, tell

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
Command = Callable[..., None]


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


@dataclass(frozen=True)
class Delivery:
    """Gives out a result in the forms that were asked for."""

    as_json: bool
    figure: Path | None
    out: Path | None
    overwrite: bool

    def draw(self, drawing: Callable[[Any], "Figure"]) -> None:
        """`drawing` gets the module of figures, which is loaded only if one is wanted."""
        if self.figure:
            from processing.figures import turning
            from processing.figures.saving import save_figure

            save_figure(drawing(turning), self.figure, self.overwrite)

    def save(self, rows: Sequence[Row]) -> None:
        if self.out:
            from daq.formats.tables import write_table

            headings = list(rows[0]) if rows else []
            write_table(self.out, headings, (row.values() for row in rows), self.overwrite)

    def show(
        self, document: Row, tables: Mapping[str, Sequence[Column]], summary: str = ""
    ) -> None:
        """`tables` gives the columns of those lists in the document that are printed."""
        if self.as_json:
            print_json(document)
            for note in document.get("notes", ()):
                tell(f"Note: {note}")
            return
        filled = [(document[key], columns) for key, columns in tables.items() if document[key]]
        for number, (rows, columns) in enumerate(filled):
            if number:
                say()
            cells = ([column.cell(row) for column in columns] for row in rows)
            print_table([column.heading for column in columns], cells)
        if summary:
            say(f"\n{summary}")
        print_notes(document.get("notes", ()))


def delivering(out_help: str | None = "Save the table.") -> Callable[[Command], Command]:
    """Give a command the options for output, and hand it them as its first argument, a `Delivery`.

    Outputs that cannot be written, or would replace a file that it reads, are refused before the
    work. Without `out_help` there is no --out.
    """
    out = Annotated[Path | None, typer.Option("--out", metavar="OUT.csv", help=out_help)]
    options: list[tuple[str, Any, Any]] = [("out", out, None)] * bool(out_help)
    options += [
        ("figure", FigurePath, None),
        ("overwrite", Overwrite, False),
        ("json", JsonFlag, False),
    ]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, kind, default in options
    ]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(
            figure: Path | None, overwrite: bool, json: bool, out: Path | None = None, **own: Any
        ) -> None:
            inputs = [value for value in own.values() if isinstance(value, Path)]
            check_outputs(overwrite, [figure], out, inputs=inputs)
            command(Delivery(json, figure, out, overwrite), **own)

        # Typer builds the command line from these two.
        parameters = [*list(inspect.signature(command).parameters.values())[1:], *added]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate
