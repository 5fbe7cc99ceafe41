"""BNC 575 and Quantum Composers 95xx pulse generators, one pulse per command."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, NamedTuple

import msgspec

from daq.errors import RefusedError
from daq.messages import Record
from daq.settings import NonNegative, Settings
from daq.timebase import Countdown, Timebase
from drivers.driver import Baud
from drivers.port import InstrumentError, Port
from drivers.shooting.source import SourceSettings, TriggeredSource

_STOP = ":PULSE0:STATE 0"
_REPLY_S = 1.5
_CHECK_INTERVAL_S = 1.0
_SWITCH = {"0": False, "OFF": False, "1": True, "ON": True}
_NO_SUCH_SETTING = ("?3", "?8")
"""The keyword is unknown to this model, or has no effect in the present mode."""
_PULSE_MARGIN_S = 0.05


class Output(Settings, frozen=True, kw_only=True):
    channel: Annotated[int, msgspec.Meta(ge=1, le=8)]
    """1 is output A."""
    width_s: Annotated[float, msgspec.Meta(ge=1e-8)] = 0.02
    delay_s: NonNegative = 0.0
    amplitude_v: Annotated[float, msgspec.Meta(ge=2, le=20)] | None = None
    """By default the unit's own setting stays."""
    polarity: Literal["NORM", "COMP", "INV"] = "NORM"
    """Checked, but never set: changing it makes an edge on the output."""


class PulseGeneratorSettings(SourceSettings, frozen=True, kw_only=True):
    baud: Baud = 38400
    outputs: Annotated[tuple[Output, ...], msgspec.Meta(min_length=1)] = (Output(channel=1),)
    """In the order in which a ramp-up adds them: the smallest gun first."""
    trigger_mode_command: Annotated[str, msgspec.Meta(pattern=r"^(:[A-Za-z0-9]+)+\Z")] = (
        ":PULSE0:TRIG:MODE"
    )
    """The 9200 series calls it :PULSE0:EXTERNAL:MODE."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if len({output.channel for output in self.outputs}) < len(self.outputs):
            raise ValueError("two outputs have the same channel. List each once")
        if max(output.delay_s + output.width_s for output in self.outputs) >= min(
            self.minimum_interval_s, self.time_break_timeout_s
        ):
            raise ValueError(
                "an output's delay_s and width_s must add up to less than minimum_interval_s "
                "and time_break_timeout_s"
            )

    def output_count(self) -> int:
        return len(self.outputs)


class _Setting(NamedTuple):
    header: str
    value: str
    optional: bool = False
    """Not every model has it."""

    def is_confirmed_by(self, reply: str) -> bool:
        try:
            # A time or a voltage is rounded by the unit. A count is not.
            rounding = 0.01 if "." in self.value else 0.0
            return math.isclose(float(reply), float(self.value), rel_tol=rounding, abs_tol=1e-8)
        except ValueError:
            # A keyword may come back in its long form, and T0 with the letter O.
            return reply.upper().replace("TO", "T0").startswith(self.value)


class PulseGenerator(TriggeredSource[PulseGeneratorSettings]):
    """Outputs are on only while shots are wanted, as an armed unit heeds its trigger input too."""

    settings_type = PulseGeneratorSettings

    def __init__(self, settings: PulseGeneratorSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self._armed = False
        self._enabled = 0
        self._until_next_check = Countdown(timebase, _CHECK_INTERVAL_S)

    @property
    def shot_length_s(self) -> float:
        return max(each.delay_s + each.width_s for each in self.settings.outputs) + _PULSE_MARGIN_S

    def identify(self, link: Port) -> str:
        link.read_until_quiet(0.1)
        # Half a command may be left in the unit. Ours spoils it, where a bare line end could
        # complete a trigger; so the first reply may be an error.
        _exchange(link, "*IDN?")
        return _query(link, "*IDN?")

    def start(self, link: Port) -> Iterable[Record]:
        link.read_until_quiet(0.1)
        _exchange(link, _STOP)  # As in `identify`.
        self.disarm(link)
        self.detail = _query(link, "*IDN?")
        return ()

    def poll(self, link: Port) -> Iterable[Record]:
        if self._until_next_check.expired:
            self._until_next_check.restart()
            self._check_state(link)
        return ()

    def arm(self, link: Port) -> None:
        self.disarm(link)
        ours = {output.channel for output in self.settings.outputs}
        present = _query(link, ":INST:CAT?").count(",")
        for channel in sorted(set(range(1, present + 1)) - ours):
            _switch_off(link, channel)
        for setting in self._setup():
            _set_and_read_back(link, setting)
        for output in self.settings.outputs:
            if not _query(link, f":PULSE{output.channel}:POL?").startswith(output.polarity):
                raise RefusedError(
                    f"Not armed: output {output.channel} is not of polarity {output.polarity}. "
                    "Set it at the panel, with the source disconnected."
                )
        # In any other modes, starting the unit would itself fire.
        self._check_modes(link)
        try:
            _command(link, ":PULSE0:STATE 1")
            self._check_modes(link)
        except InstrumentError:
            # It may have been reset just before it was started, and be running free.
            link.write(f"{_STOP}\r\n".encode())
            raise
        self._armed = True

    def disarm(self, link: Port) -> None:
        self._armed, self._enabled = False, 0
        # An `ok` may be the late reply to an earlier command, so each switch is read back.
        for channel in (0, *(output.channel for output in self.settings.outputs)):
            _switch_off(link, channel)

    def prepare(self, link: Port, outputs: int) -> None:
        if outputs:
            self._check_state(link)
            # Were it changed at the panel, one trigger could start a train of pulses.
            self._check_modes(link)
        for index, output in enumerate(self.settings.outputs):
            wanted, switch = index < outputs, f":PULSE{output.channel}:STATE"
            if wanted != (index < self._enabled):
                _command(link, f"{switch} {int(wanted)}")
            if not wanted and _is_on(link, f"{switch}?"):
                raise InstrumentError(f"output {output.channel} is on, and must not be")
        self._enabled = outputs

    def fire(self, link: Port) -> None:
        _command(link, "*TRG")

    def _check_state(self, link: Port) -> None:
        if _is_on(link, ":PULSE0:STATE?") != self._armed:
            raise InstrumentError("the pulse generator was reset, or run from its panel")

    def _check_modes(self, link: Port) -> None:
        mode = _query(link, ":PULSE0:MODE?").upper()
        trigger = _query(link, f"{self.settings.trigger_mode_command}?").upper()
        if not (mode.startswith("SING") and trigger.startswith("TRIG")):
            raise InstrumentError(
                f"the pulse generator is in modes {mode[:20]} and {trigger[:20]}, in which it "
                "could fire by itself"
            )

    def _setup(self) -> Iterator[_Setting]:
        """All that can change what a trigger does. Each setting outlasts its last user."""
        yield _Setting(":PULSE0:MODE", "SING")
        yield _Setting(self.settings.trigger_mode_command, "TRIG")
        yield _Setting(":PULSE0:GATE:MODE", "DIS", optional=True)
        for output in self.settings.outputs:
            pulse = f":PULSE{output.channel}"
            yield _Setting(f"{pulse}:CMOD", "NORM")
            yield _Setting(f"{pulse}:WIDT", f"{output.width_s:.9f}")
            yield _Setting(f"{pulse}:DEL", f"{output.delay_s:.9f}")
            yield _Setting(f"{pulse}:SYNC", "T0", optional=True)
            yield _Setting(f"{pulse}:MUX", str(1 << output.channel - 1), optional=True)
            yield _Setting(f"{pulse}:WCO", "0", optional=True)
            yield _Setting(f"{pulse}:CGAT", "DIS", optional=True)
            if output.amplitude_v is not None:
                yield _Setting(f"{pulse}:OUTP:MODE", "ADJ")
                yield _Setting(f"{pulse}:OUTP:AMPL", f"{output.amplitude_v:.2f}")


def _switch_off(link: Port, channel: int) -> None:
    """Channel 0 is the system timer."""
    _command(link, f":PULSE{channel}:STATE 0")
    if _is_on(link, f":PULSE{channel}:STATE?"):
        raise InstrumentError(f"the pulse generator did not obey :PULSE{channel}:STATE 0")


def _set_and_read_back(link: Port, setting: _Setting) -> None:
    line = f"{setting.header} {setting.value}"
    reply = _exchange(link, line)
    refused = setting.optional and reply in _NO_SUCH_SETTING
    if reply.lower() != "ok" and not refused:
        raise _wrong(reply, line)
    found = _exchange(link, f"{setting.header}?")
    if not (setting.is_confirmed_by(found) or (refused and found in _NO_SUCH_SETTING)):
        raise RefusedError(
            f"Not armed: the pulse generator was sent {line}, but reads back {found[:20]!r}. "
            "Set it at the panel, with the source disconnected."
        )


def _exchange(link: Port, line: str) -> str:
    link.read(0)
    link.write(f"{line}\r\n".encode())
    deadline = time.monotonic() + _REPLY_S
    while True:
        left_s = max(deadline - time.monotonic(), 0.0)
        reply = link.read_until(b"\n", left_s).decode("latin-1").strip()
        # With echo on, the line itself comes back first, after any half command before it.
        if not left_s or (reply and not reply.endswith(line)):
            return reply


def _query(link: Port, line: str) -> str:
    reply = _exchange(link, line)
    plain = reply.isascii() and reply.isprintable()
    if not plain or reply.lower() in ("", "ok", line.lower()) or reply.startswith("?"):
        raise _wrong(reply, line)
    return reply


def _is_on(link: Port, line: str) -> bool:
    if (reply := _exchange(link, line)).upper() not in _SWITCH:
        raise _wrong(reply, line)
    return _SWITCH[reply.upper()]


def _command(link: Port, line: str) -> None:
    if (reply := _exchange(link, line)).lower() != "ok":
        raise _wrong(reply, line)


def _wrong(reply: str, line: str) -> InstrumentError:
    return InstrumentError(f"the pulse generator answered {reply[:40]!r} to {line}")
