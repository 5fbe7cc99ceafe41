"""Things that go wrong at sea, scheduled in a scenario or asked for during a run."""

from typing import Annotated, Any, Literal, get_args

import msgspec

from daq.errors import InputError
from daq.settings import Positive, Settings, parse_settings

Instrument = Literal["adc", "adc2", "adc3", "adc4", "source", "radio", "gps", "sounder"]
PortFault = Literal["unplug", "replug", "silence", "hold-up", "garbage"]
GeneratorFault = Literal["reset", "panel", "multiplexer"]
BuoyFault = Literal["static", "wrong-channel", "buoy-dies", "hydrophone-fails"]
BuoyRigFault = Literal["misfire", "uncommanded", "auto-fire", GeneratorFault, BuoyFault]
GpsFault = Literal["gps-reset", "second-gps", "gps-offset"]
OtherFault = Literal["overflow", "slip", BuoyRigFault, "wwvb-outage", GpsFault]
GENERATOR_FAULTS = get_args(GeneratorFault)
PORT_FAULTS = get_args(PortFault)
BUOY_RIG_FAULTS = get_args(BuoyRigFault)
_ENDLESS = ("silence", "hold-up", "static", "wwvb-outage", *get_args(GpsFault))


class Fault(Settings, frozen=True, kw_only=True):
    kind: Literal[PortFault, OtherFault]
    at_s: Annotated[float, msgspec.Meta(ge=-1e7, le=1e7)] = 0.0
    """After the lead-in, which ends as the buoy is dropped."""
    instrument: Instrument | None = None
    duration_s: Annotated[Positive, msgspec.Meta(le=1e7)] | None = None
    """An unplugged instrument with no duration stays out until it is replugged."""

    def __post_init__(self) -> None:
        if self.kind in PORT_FAULTS and self.instrument is None:
            raise ValueError(f"{self.kind} needs an instrument: {', '.join(get_args(Instrument))}")
        if self.kind not in PORT_FAULTS and self.instrument is not None:
            raise ValueError(f"{self.kind} takes no instrument. Leave it out")
        if self.kind in _ENDLESS and self.duration_s is None:
            raise ValueError(f"{self.kind} needs a duration in seconds (duration_s)")
        if self.kind not in (*_ENDLESS, "unplug") and self.duration_s is not None:
            raise ValueError(f"{self.kind} happens once. Leave out the duration")


def parse_fault(words: list[str]) -> Fault:
    """A fault from the words `KIND [INSTRUMENT] [SECONDS]`."""
    command = " ".join(["fault", *words])
    table: dict[str, Any] = {"kind": words[0]} if words else {}
    for word in words[1:]:
        try:
            table["duration_s"] = float(word)
        except ValueError:
            table["instrument"] = word
    if not words or len(table) != len(words):
        raise InputError(f"{command}: write fault KIND [INSTRUMENT] [SECONDS].")
    return parse_settings(table, Fault, command)
