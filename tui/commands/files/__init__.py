"""`timebreak info` and `timebreak convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tui.commands.files.request import Request, TableChoice
from tui.output import JsonFlag, print_json, tell
from tui.trace_flags import reading_traces

if TYPE_CHECKING:
    from daq.formats.traces import TraceOptions

app = typer.Typer()

_Layout = Annotated[
    Path | None, typer.Option(help="A TOML file that describes a multiplexed tape image.")
]
_Year = Annotated[
    int | None, typer.Option(min=1900, max=2200, help="Of a P1/90 file's first shot.")
]
_Interval = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Overrule the sample interval in SEG-Y or SU headers."),
]
_Station = Annotated[
    str | None, typer.Option(help="Take one station of a recording, of traces or of a tx.in.")
]
_StartTime = Annotated[
    str | None, typer.Option(metavar="UTC", help="Date and time of a sound file's first sample.")
]
_At = Annotated[
    float | None,
    typer.Option(metavar="KM", help="Take the layers of a rayinvr v.in at this place."),
]


@app.command()
@reading_traces
def info(
    file: Annotated[Path, typer.Argument(help="A file, or a recording's directory.")],
    layout: _Layout = None,
    year: _Year = None,
    sample_interval: _Interval = None,
    station: _Station = None,
    at: _At = None,
    start_time: _StartTime = None,
    as_json: JsonFlag = False,
    *,
    reading: "TraceOptions",
) -> None:
    """Say what a file holds: traces, audio, a cast, picks, shots, a model or a recording."""
    from tui.commands.files.describing import describe, print_description

    request = Request(
        file,
        channels=(reading.channel,) if reading.channel else (),
        station=station,
        at_km=at,
        start_time=start_time,
        reading=reading,
        layout=layout,
        year=year,
        sample_interval_s=sample_interval,
    )
    facts = describe(request)
    if as_json:
        print_json(facts)
    else:
        print_description(facts)


@app.command()
@reading_traces
def convert(
    source: Annotated[
        Path, typer.Argument(metavar="IN", help="A file, or a recording's directory.")
    ],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT", help="Ends in .sgy, .su, .mseed, .wav, .flac, .csv, .json or .in."
        ),
    ],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.")] = False,
    channel: Annotated[
        list[str] | None, typer.Option(help="Take this channel or component. Repeatable.")
    ] = None,
    station: _Station = None,
    table: Annotated[
        TableChoice | None, typer.Option(help="Which table of a recording; by default its shots.")
    ] = None,
    shots: Annotated[
        Path | None, typer.Option(help="A shot log, at whose times to cut continuous samples.")
    ] = None,
    length: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Of each trace that is cut.")
    ] = None,
    water_speed: Annotated[
        float | None, typer.Option(metavar="M/S", help="Turns direct times into ranges.")
    ] = None,
    depth: Annotated[
        float | None, typer.Option(metavar="METRES", help="Extend a cast to this depth.")
    ] = None,
    at: _At = None,
    layout: _Layout = None,
    year: _Year = None,
    sample_interval: _Interval = None,
    start_time: _StartTime = None,
    as_json: JsonFlag = False,
    *,
    reading: "TraceOptions",
) -> None:
    """Write a file or a recording in another format, chosen by the extension of OUT."""
    from tui.commands.files.converting import convert_file

    request = Request(
        source,
        overwrite=overwrite,
        channels=tuple(dict.fromkeys(channel or ())),
        station=station,
        table=table,
        shots=shots,
        length_s=length,
        water_speed_m_s=water_speed,
        depth_m=depth,
        at_km=at,
        start_time=start_time,
        reading=reading,
        layout=layout,
        year=year,
        sample_interval_s=sample_interval,
    )
    notes = convert_file(request, target)
    if as_json:
        print_json({"output": target, "bytes": target.stat().st_size, "notes": notes})
    else:
        tell("\n".join([*notes, f"Wrote {target}."]))
