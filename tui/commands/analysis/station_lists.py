"""The stations that a cruise's files, folders and lists name."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from daq.errors import InputError
from daq.formats.tables import read_table
from daq.formats.traces import TRACE_SUFFIXES, TraceOptions, open_traces
from daq.formats.traces.components import chosen_channel
from daq.formats.traces.sac import sac_files
from daq.formats.traces.stations import stations_of
from processing.regional.station_tables import station_facts, station_names
from tui.commands.analysis.station_jobs import Job

_LIST_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_CAST_ENDINGS = (".water.csv", ".edf", ".cnv", ".asvp", ".vp2", ".aml", ".m1", ".s12", ".svp")


def find_jobs(sources: Sequence[Path], defaults: Job) -> list[Job]:
    """A job for each station, once, under a name of its own."""
    found: dict[tuple[Path, str | None], Job] = {}
    for source in sources:
        if not source.exists():
            raise InputError(f"{source}: there is no such file or folder. Check the name.")
        listed = source.is_file() and source.suffix.lower() in _LIST_SUFFIXES
        jobs = list(_listed(source, defaults) if listed else _within(source, defaults))
        if not jobs:
            raise InputError(
                f"{source} holds no SEG-Y, SU, SAC or recording. Name a folder that does."
            )
        for job in jobs:
            found.setdefault((Path(job.file).resolve(), job.recorded_as), job)
    named: dict[str, Job] = {}
    for job in found.values():
        name, copy = job.station, 1
        while name in named:
            copy += 1
            name = f"{job.station} ({copy})"
        named[name] = replace(job, station=name)
    return list(named.values())


def _within(path: Path, defaults: Job) -> Iterator[Job]:
    if path.suffix.lower() == ".h5" or any(path.glob("*.h5")):
        yield from _recorded(path, defaults)
        return
    if not path.is_dir() or sac_files(path):
        yield from _gathers(path, defaults)
    if path.is_dir():
        for child in sorted(child for child in path.iterdir() if not child.name.startswith(".")):
            folder = child.is_dir() and not child.is_symlink()
            if folder or child.suffix.lower() in TRACE_SUFFIXES:
                yield from _within(child, defaults)


def _gathers(path: Path, defaults: Job) -> list[Job]:
    """A job for each receiver or shot. A file that cannot be read is one, whose worker says why."""
    stem = path.resolve().name if path.is_dir() else path.stem
    beside = (path.parent / (stem + ending) for ending in _CAST_ENDINGS)
    cast = next((str(each) for each in beside if each.is_file()), defaults.cast)
    whole = replace(defaults, station=stem, file=str(path), cast=cast)
    reading = TraceOptions(**defaults.reading)
    if reading.station:
        return [replace(whole, recorded_as=reading.station)]
    try:
        traces = open_traces(path, reading).identities()
        rows, _ = chosen_channel(path, traces, reading.channel)
    except (InputError, OSError):
        return [whole]
    sorting, stations = stations_of(traces.select(rows))
    if len(stations) == 1 or sorting == "midpoint":
        return [whole]
    return [replace(whole, station=f"{stem} {name}", recorded_as=name) for name in stations]


def _recorded(path: Path, defaults: Job) -> list[Job]:
    """A recording that cannot be read is still a job, whose worker will say why."""
    from daq.archive.recording import Recording
    from processing.live.recorded import RecordedChannel

    try:
        recorded = RecordedChannel(Recording(path))
        names = [recorded.label(station) for station in recorded.stations]
    except Exception:  # Damage can make HDF5 give anything, and one station must not stop all.
        names = []
    if wanted := defaults.reading.get("station"):
        names = [wanted]
    whole = replace(defaults, station=path.stem or "recording", file=str(path))
    return [replace(whole, station=n or whole.station, recorded_as=n) for n in names] or [whole]


def _listed(path: Path, defaults: Job) -> Iterator[Job]:
    """Paths are relative to the list. What a row leaves blank comes from the options."""
    table = read_table(path)

    def texts(name: str, *also: str) -> list[str]:
        return table.texts(name, also) if table.has(name, also) else [""] * len(table)

    files = table.texts("file", ("path", "gather", "file name"))
    names = station_names(table) if table.has("station") else [""] * len(table)
    areas, casts, facts = (
        texts("area", "region"),
        texts("cast", "water profile"),
        station_facts(table),
    )
    if table.has("water_speed_m_s"):
        facts["water_speed_m_s"] = table.numbers("water_speed_m_s", within=(1350, 1650))
    for row, name in enumerate(files):
        if not name:
            raise table.error(row, "the station has no file. Fill it in, or delete the row.")
        known = {key: float(each[row]) for key, each in facts.items() if not math.isnan(each[row])}
        file = path.parent / name
        placed = "lat_deg" in known and "lon_deg" in known
        jobs = list(_within(file, defaults))
        if len(jobs) > 1 and names[row]:
            jobs = [replace(jobs[0], file=str(file), recorded_as=names[row])]
        for job in jobs or [replace(defaults, station=file.stem, file=str(file))]:
            yield replace(
                job,
                station=names[row] or job.station,
                area=areas[row] or job.area,
                cast=str(path.parent / casts[row]) if casts[row] else job.cast,
                water_speed_m_s=known.get("water_speed_m_s", job.water_speed_m_s),
                surface_velocity_m_s=known.get("surface_velocity_m_s"),
                place=(known["lat_deg"], known["lon_deg"]) if placed else None,
            )
