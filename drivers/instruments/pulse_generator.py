"""BNC 575 and Quantum Composers 95xx pulse generators, one pulse per command."""

import time
from collections.abc import Iterable
from typing import Annotated

import msgspec

from daq.messages import Record
from daq.settings import NonNegative, Positive, Settings
from daq.timebase import Countdown, Timebase
from drivers.driver import Baud
from drivers.port import InstrumentError, Port
from drivers.shooting.source import Source, SourceSettings

_STOP = ":PULSE0:STATE 0"
_REPLY_S = 1.5
_CHECK_INTERVAL_S = 1.0


class Output(Settings, frozen=True, kw_only=True):
    channel: Annotated[int, msgspec.Meta(ge=1, le=8)]
    """1 is output A."""
    width_s: Positive = 0.02
    delay_s: NonNegative = 0.0


class PulseGeneratorSettings(SourceSettings, frozen=True, kw_only=True):
    baud: Baud = 38400
    outputs: Annotated[tuple[Output, ...], msgspec.Meta(min_length=1)] = (Output(channel=1),)
    trigger_mode_command: str = ":PULSE0:TRIG:MODE"
    """The 9200 series calls it :PULSE0:EXTERNAL:MODE."""


class PulseGenerator(Source[PulseGeneratorSettings]):
    settings_type = PulseGeneratorSettings

    def __init__(self, settings: PulseGeneratorSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self._armed = False
        self._until_next_check = Countdown(timebase, _CHECK_INTERVAL_S)

    @property
    def outputs(self) -> int:
        return len(self.settings.outputs)

    def identify(self, link: Port) -> str:
        link.read_until_quiet(0.1)
        return _query(link, "*IDN?")

    def start(self, link: Port) -> Iterable[Record]:
        link.read_until_quiet(0.1)
        # Half a command may be left in the unit. Ours spoils it, where a bare line end could
        # complete a trigger; so the first reply may be an error.
        _exchange(link, _STOP)
        self.disarm(link)
        self.detail = _query(link, "*IDN?")
        return ()

    def poll(self, link: Port) -> Iterable[Record]:
        if self._until_next_check.expired:
            self._until_next_check.restart()
            if (_query(link, ":PULSE0:STATE?") in ("1", "ON")) != self._armed:
                raise InstrumentError("the pulse generator was reset, or run from its panel")
        return ()

    def stop(self, link: Port) -> Iterable[Record]:
        self.disarm(link)
        return ()

    def arm(self, link: Port) -> None:
        trigger_mode = self.settings.trigger_mode_command
        for command in (_STOP, ":PULSE0:MODE SING", f"{trigger_mode} TRIG", *self._setup(link)):
            _command(link, command)
        # In any other modes, starting the unit would itself fire.
        modes = _query(link, ":PULSE0:MODE?"), _query(link, f"{trigger_mode}?")
        if not (modes[0].startswith("SING") and modes[1].startswith("TRIG")):
            raise InstrumentError(f"the pulse generator stays in modes {modes}, unsafe to arm")
        _command(link, ":PULSE0:STATE 1")
        self._armed = True

    def disarm(self, link: Port) -> None:
        self._armed = False
        _command(link, _STOP)

    def fire(self, link: Port) -> None:
        _command(link, "*TRG")

    def _setup(self, link: Port) -> Iterable[str]:
        """Outputs that are not ours are switched off."""
        ours = {output.channel: output for output in self.settings.outputs}
        present = _query(link, ":INST:CAT?").count(",")
        for channel in sorted({*range(1, present + 1), *ours}):
            if output := ours.get(channel):
                yield f":PULSE{channel}:CMOD NORM"
                yield f":PULSE{channel}:WIDT {output.width_s:.9f}"
                yield f":PULSE{channel}:DEL {output.delay_s:.9f}"
            yield f":PULSE{channel}:STATE {int(channel in ours)}"


def _exchange(link: Port, line: str) -> str:
    link.read(0)
    link.write(f"{line}\r\n".encode())
    deadline = time.monotonic() + _REPLY_S
    reply = line
    # With echo on, the line itself comes back first.
    while reply in (line, "") and time.monotonic() < deadline:
        reply = link.read_until(b"\n", deadline - time.monotonic()).decode("latin-1").strip()
    return reply


def _query(link: Port, line: str) -> str:
    reply = _exchange(link, line)
    if reply.startswith("?") or not (reply.isascii() and reply.isprintable()):
        raise InstrumentError(f"the pulse generator answered {reply[:40]!r} to {line}")
    return reply


def _command(link: Port, line: str) -> None:
    if (reply := _exchange(link, line)).lower() != "ok":
        raise InstrumentError(f"the pulse generator answered {reply[:40]!r} to {line}")
