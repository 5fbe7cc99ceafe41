"""Which track of a tape is what, as the user states it."""

from datetime import datetime
from typing import Annotated, Any, Literal

import msgspec

from daq.errors import InputError
from daq.settings import NonNegative, Positive, Settings, parse_settings, read_toml
from simulator.replay.options import ReplayOptions

TrackRole = Literal[
    "sonobuoy", "hydrophone", "near", "trigger", "wwvb", "irig-b", "reference", "other", "skip"
]
_Frequency = Annotated[float, msgspec.Meta(ge=40, le=1e7)]
_SYNONYMS = {
    "signal": "sonobuoy",
    "buoy": "sonobuoy",
    "time_break": "trigger",
    "time-break": "trigger",
    "timebreak": "trigger",
    "irig": "irig-b",
    "irig_b": "irig-b",
    "irigb": "irig-b",
    "ref": "reference",
    "tone": "reference",
    "voice": "skip",
}


class TrackSettings(Settings, frozen=True, kw_only=True):
    role: TrackRole
    frequency_hz: _Frequency | None = None
    """Of a reference. By default the usual frequency that is nearest to its own."""
    fm_carrier_hz: _Frequency | None = None
    fm_deviation: Annotated[float, msgspec.Meta(gt=0, le=0.6)] = 0.4
    delay_s: Annotated[float, msgspec.Meta(ge=-1, le=1)] = 0.0
    """Of a time code: its path and receiver delay."""
    depth_m: NonNegative | None = None

    def __post_init__(self) -> None:
        if self.frequency_hz and self.role != "reference":
            raise ValueError("only a reference has frequency_hz. An FM track has fm_carrier_hz")


class TrackSheet(Settings, frozen=True, kw_only=True):
    tracks: dict[str, TrackSettings] = msgspec.field(default_factory=dict)
    """By number from 1, or by name if the file has names."""
    start_utc: datetime | None = None
    year: Annotated[int, msgspec.Meta(ge=1965, le=2200)] | None = None
    playback_speed: Annotated[float, msgspec.Meta(ge=1 / 64, le=256)] = 1.0
    """How many times faster the tape ran when it was digitised than when it was recorded."""
    sample_rate_hz: Annotated[Positive, msgspec.Meta(le=160_000)] | None = None
    """Of the replay, if the samples have to be made anew."""
    analogue: bool | None = None
    """Whether to correct the speed. By default, if a reference or the time code calls for it."""

    def __post_init__(self) -> None:
        if self.start_utc and not 1965 <= self.start_utc.year <= 2200:
            raise ValueError("start_utc must lie between the years 1965 and 2200")


def track_sheet(options: ReplayOptions) -> TrackSheet:
    """From the TOML file, overruled by the options."""
    table = read_toml(options.sheet) if options.sheet else {}
    if isinstance(tracks := table.get("tracks"), dict):
        table["tracks"] = {name: _in_full(value) for name, value in tracks.items()}
    sheet = parse_settings(table, TrackSheet, options.sheet or "")
    for text in options.tracks:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--track {text}: give a track and its role, such as 2=trigger.")
        place = f"--track {text}"
        sheet.tracks[name.strip()] = parse_settings(_in_full(value), TrackSettings, place)
    return msgspec.structs.replace(sheet, year=options.year or sheet.year)


def role_word(word: str) -> str:
    word = word.strip().lower()
    return _SYNONYMS.get(word, word)


def _in_full(value: Any) -> Any:
    """`"reference:4000"` gives a tone's frequency, and `"sonobuoy:13500"` an FM carrier's."""
    if isinstance(value, dict) and isinstance(value.get("role"), str):
        return value | {"role": role_word(value["role"])}
    if not isinstance(value, str):
        return value
    word, _, number = value.partition(":")
    table: dict[str, Any] = {"role": role_word(word)}
    if number:
        key = "frequency_hz" if table["role"] == "reference" else "fm_carrier_hz"
        try:
            table[key] = float(number.lower().removesuffix("hz"))
        except ValueError:
            table[key] = number
    return table
