"""Binary SAC: one trace in each file, alone or in a folder with a file for each shot.

ObsPy reads it too, but is too large to load for a header of fixed words. The tests compare them.
"""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.arrays import Floats, Ints
from daq.errors import InputError
from daq.formats import limits
from daq.formats.source import folder_files, open_input
from daq.formats.traces.components import HYDROPHONE, SEISMIC, SENSORS, VERTICAL
from daq.formats.traces.geometry import geodesic_m
from daq.formats.traces.headers import TRACE_HEADER, ByteOrder, Headers
from daq.formats.traces.source import Identities, TraceSource, places_m
from daq.gather import Gather
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS

_HEADER_BYTES, _FIRST_INTEGER, _FIRST_TEXT = 632, 280, 440
_UNDEFINED = -12345
_FLOATS = {"delta": 0, "b": 5, "o": 7, "stla": 31, "stlo": 32, "stel": 33, "stdp": 34}
_FLOATS |= {"evla": 35, "evlo": 36, "evdp": 38, "dist": 50}
_VERSION, _EVENT, _SAMPLES, _FILE_TYPE, _EVEN = 6, 8, 9, 15, 35
_TIME_SERIES = 1
_FOOTER = {"delta": 0, "b": 1, "o": 3}
"""Version 7 repeats these after the samples, in double precision."""
_FOOTER_BYTES = 176
_CODES = {name: code for code, name in SENSORS.items()}


@dataclass(frozen=True)
class _Trace:
    path: Path
    order: ByteOrder
    samples: int
    floats: dict[str, float]
    reference_ns: int
    event: int | None
    station: str
    component: str

    @property
    def origin_s(self) -> float:
        return float(np.nan_to_num(self.floats["o"]))

    @property
    def shot_utc_ns(self) -> int:
        known = self.reference_ns != UNKNOWN_TIME_NS
        return self.reference_ns + round(self.origin_s * NS_PER_S) * known


def is_sac(path: Path) -> bool:
    """Whether a file has SAC's header."""
    try:
        with path.open("rb") as file:
            return _byte_order(file.read(_HEADER_BYTES)) is not None
    except OSError:
        return False


def sac_files(folder: Path) -> list[Path]:
    """The files of a folder that have SAC's header or its extension."""
    return [path for path in folder_files(folder) if path.suffix.lower() == ".sac" or is_sac(path)]


class SacTraces(TraceSource):
    """A SAC file, or the SAC files of a folder in the order of their shots."""

    kind, encoding = "SAC", "32-bit IEEE float"

    def __init__(self, path: Path, sample_interval_s: float | None = None) -> None:
        notes: list[str] = []
        traces = [_header(each, notes) for each in (sac_files(path) if path.is_dir() else [path])]
        if not any(trace.shot_utc_ns for trace in traces):  # 1970 is ObsPy's time for no time
            traces = [replace(trace, reference_ns=UNKNOWN_TIME_NS) for trace in traces]
        if all(trace.reference_ns != UNKNOWN_TIME_NS for trace in traces):
            traces.sort(key=lambda trace: trace.shot_utc_ns)
        self._traces, first = traces, traces[0]
        self.byte_order = "big" if first.order == ">" else "little"
        longest = max(trace.samples for trace in traces)
        super().__init__(path, len(traces), longest, sample_interval_s or first.floats["delta"])
        for trace in () if sample_interval_s else traces:
            if not np.isclose(trace.floats["delta"], self.sample_interval_s, rtol=1e-6, atol=0):
                raise InputError(
                    f"{trace.path} has a sample interval of {trace.floats['delta']:g} s, and "
                    f"{first.path.name} one of {self.sample_interval_s:g} s. Put each rate in a "
                    "folder of its own."
                )
        if any(trace.samples < longest for trace in traces):
            notes.append(f"Traces differ in length, and are padded to {longest} samples.")
        if any(np.isnan(trace.floats["o"]) for trace in traces):
            notes.append("Where there is no origin time (O), the reference time is the shot's.")
        self._fields = _geometry(traces, notes)
        self.note(*notes)

    def identities(self) -> Identities:
        fields = self._fields
        return Identities(
            np.array([trace.component for trace in self._traces], object),
            fields["shot_number"],
            np.array([trace.station for trace in self._traces], object),
            np.zeros(self.stored_traces, np.int64),
            fields["offset_m"],
            fields["receiver_depth_m"],
            places_m(fields["source_latitude_deg"], fields["source_longitude_deg"]),
            places_m(fields["receiver_latitude_deg"], fields["receiver_longitude_deg"]),
        )

    def _load(self, rows: Ints) -> tuple[Gather, Headers]:
        samples = np.zeros((len(rows), self.samples), np.float32)
        headers = np.zeros(len(rows), TRACE_HEADER[">"])
        for at, trace in enumerate(self._traces[row] for row in rows):
            with open_input(trace.path) as file:
                file.seek(_HEADER_BYTES)
                raw = file.read(4 * trace.samples).ljust(4 * trace.samples, b"\0")
            samples[at, : trace.samples] = np.frombuffer(raw, f"{trace.order}f4")
            headers["trace_kind"][at] = _CODES.get(trace.component, 1)
        fields = {name: values[rows] for name, values in self._fields.items()}
        headers["channel"] = fields.pop("channel")
        headers["source_point"] = fields["shot_number"]
        return Gather.of(samples, self.sample_interval_s, **fields), headers


def _byte_order(raw: bytes) -> ByteOrder | None:
    for order in TRACE_HEADER if len(raw) == _HEADER_BYTES else ():
        integers = np.frombuffer(raw[_FIRST_INTEGER:_FIRST_TEXT], f"{order}i4")
        if integers[_VERSION] in (6, 7) and (integers == _UNDEFINED).sum() > 2:
            return order
    return None


def _header(path: Path, notes: list[str]) -> _Trace:
    with open_input(path) as file:
        raw = file.read(_HEADER_BYTES)
        if (order := _byte_order(raw)) is None:
            raise InputError(f"{path} has no binary SAC header. Write it again, or remove it.")
        integers = np.frombuffer(raw[_FIRST_INTEGER:_FIRST_TEXT], f"{order}i4").tolist()
        claimed, held = integers[_SAMPLES], (path.stat().st_size - _HEADER_BYTES) // 4
        if integers[_FILE_TYPE] not in (_TIME_SERIES, _UNDEFINED) or not integers[_EVEN]:
            raise InputError(f"{path} is not an evenly sampled time series. Resample it with SAC.")
        if not 0 < min(claimed, held) <= limits.SAMPLES_PER_TRACE:
            raise InputError(
                f"{path}: its header claims {claimed} samples and it holds {held}. A trace must "
                f"have 1 to {limits.SAMPLES_PER_TRACE:,}. Cut it at the shots, or copy it again."
            )
        file.seek(_HEADER_BYTES + 4 * claimed)
        footer = file.read(_FOOTER_BYTES) if integers[_VERSION] == 7 else b""
    if held != claimed + len(footer) // 4:
        notes.append(f"{path.name} claims {claimed} samples and holds {held}; the fewer are read.")
    singles = np.frombuffer(raw[:_FIRST_INTEGER], f"{order}f4")
    # The shortest decimal that gives the same 32 bits is what the writer meant: 0.004.
    floats = {name: float(str(singles[at])) for name, at in _FLOATS.items()}
    if len(footer) == _FOOTER_BYTES:
        doubles = np.frombuffer(footer, f"{order}f8").tolist()
        floats |= {name: doubles[at] for name, at in _FOOTER.items()}
    floats = {k: v if v != _UNDEFINED and abs(v) < 1e8 else np.nan for k, v in floats.items()}
    if not 1e-8 < floats["delta"] < 1e4:
        raise InputError(f"{path}: its sample interval (DELTA) is not set. Set it with SAC.")
    station, event, component = (_text(raw, *span) for span in ((0, 8), (8, 24), (160, 168)))
    named = re.fullmatch(r"\D*(\d{1,9})", event)
    number = integers[_EVENT] if integers[_EVENT] > 0 else named and int(named[1])
    reference_ns = _reference_ns(*integers[:6])
    return _Trace(
        path, order, min(claimed, held), floats, reference_ns, number, station, _sensor(component)
    )


def _text(raw: bytes, first: int, end: int) -> str:
    text = raw[_FIRST_TEXT + first : _FIRST_TEXT + end].split(b"\0")[0].decode("latin-1").strip()
    return "" if text.startswith(str(_UNDEFINED)) else text


def _sensor(component: str) -> str:
    """From a SEED channel such as EDH or EHZ, or a plain name."""
    if re.fullmatch(r".D.|H|P|HYD\w*|PRES\w*", component.upper()):
        return HYDROPHONE
    return VERTICAL if re.fullmatch(r"(..)?Z|VERT\w*", component.upper()) else component or SEISMIC


def _reference_ns(year: int, day: int, hour: int, minute: int, second: int, ms: int) -> int:
    clock = zip((day - 1, hour, minute, second, ms), (365, 24, 59, 60, 999), strict=True)
    if not (1900 <= year <= 2200 and all(0 <= value <= most for value, most in clock)):
        return UNKNOWN_TIME_NS
    days = int(np.datetime64(str(year), "D").astype(np.int64)) + day - 1
    return ((((days * 24 + hour) * 60 + minute) * 60 + second) * 1000 + ms) * 1_000_000


def _geometry(traces: list[_Trace], notes: list[str]) -> dict[str, Any]:
    def column(name: str, most: float = np.inf) -> Floats:
        values = np.array([trace.floats[name] for trace in traces])
        return np.where(np.abs(values) <= most, values, np.nan)

    depth = column("evdp")
    if (depth >= 1).any():
        notes.append("Source depths (EVDP) of 1 or more are taken as metres, not kilometres.")
    below_sea_m = np.where(column("stel") < 0, -column("stel"), column("stdp"))
    source = column("evla", 90), column("evlo", 360)
    receiver = column("stla", 90), column("stlo", 360)
    offset_m = 1000 * column("dist")
    for at in np.flatnonzero(np.isnan(offset_m)):
        degrees = [source[1][at], source[0][at], receiver[1][at], receiver[0][at]]
        offset_m[at] = geodesic_m(np.array(degrees))
    stations = {name: n for n, name in enumerate(dict.fromkeys(t.station for t in traces), 1)}
    return {
        "start_s": np.nan_to_num(column("b")) - [trace.origin_s for trace in traces],
        "offset_m": offset_m,
        "source_depth_m": np.where(depth > 0, np.where(depth < 1, 1000 * depth, depth), np.nan),
        "receiver_depth_m": np.where(below_sea_m > 0, below_sea_m, np.nan),
        "source_latitude_deg": source[0],
        "source_longitude_deg": source[1],
        "receiver_latitude_deg": receiver[0],
        "receiver_longitude_deg": receiver[1],
        "shot_number": _shot_numbers(traces, notes),
        "shot_utc_ns": np.array([trace.shot_utc_ns for trace in traces], np.int64),
        "channel": np.array([stations[trace.station] for trace in traces]),
    }


def _shot_numbers(traces: list[_Trace], notes: list[str]) -> Ints:
    """The first of these that no sensor has twice: the events', the names', or a count."""
    sensors = [(trace.station, trace.component) for trace in traces]

    def distinct(numbers: Sequence[int | None]) -> bool:
        return len(set(zip(sensors, numbers, strict=True))) == len(traces)

    events = [trace.event for trace in traces]
    if None not in events and distinct(events):
        return np.array(events, np.int64)
    in_names = [list(map(int, re.findall("[0-9]+", trace.path.name))) for trace in traces]
    changing = [
        numbers
        for numbers in zip(*in_names, strict=False)
        if len(set(zip(sensors, numbers, strict=True))) > len(set(sensors))
    ]
    # A date and time changes in several places, or is a longer number.
    if len(changing) == 1 and distinct(changing[0]) and max(changing[0]) < 100_000:
        notes.append("The headers do not number the shots, so the files' names do.")
        return np.array(changing[0], np.int64)
    counts = {sensor: itertools.count(1) for sensor in sensors}
    return np.array([next(counts[sensor]) for sensor in sensors], np.int64)
