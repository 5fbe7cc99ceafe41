"""A source fired through an isolator by a pulse on one line of a serial port."""

import contextlib
import termios
import time
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal

import msgspec

from daq.errors import RefusedError
from daq.messages import Record
from daq.timebase import Countdown, Timebase
from drivers.port import InstrumentError, Port
from drivers.shooting.source import SourceSettings, TriggeredSource

_CHECK_INTERVAL_S = 2.0
_ATTRIBUTES = {"rts": "rts", "dtr": "dtr", "break": "break_condition"}


class ModemLineSettings(SourceSettings, frozen=True, kw_only=True):
    line: Literal["rts", "dtr", "break"] = "rts"
    """`break` is the transmit line, held active."""
    width_s: Annotated[float, msgspec.Meta(gt=0, le=1)] = 0.05
    ready_line: Literal["cts", "dsr", "cd"] | None = None
    """An input that is high while the hardware arm switch is closed."""
    ignores_opening_pulse: bool = False
    """The wiring keeps the brief pulse that opening a local port gives from firing the source."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.port.startswith(("socket://", "tcp://")):
            raise ValueError("a plain TCP port carries no modem lines. Use rfc2217://")
        if self.width_s >= self.minimum_interval_s:
            raise ValueError("width_s must be less than minimum_interval_s")
        local = not self.port.startswith(("rfc2217://", "loop://"))
        if local and self.line != "break" and not self.ignores_opening_pulse:
            raise ValueError(
                f"the system raises {self.line.upper()} for a moment whenever this port is opened, "
                'which could fire the source. Use line = "break"; or, if the wiring ignores that '
                "pulse, add ignores_opening_pulse = true"
            )


class ModemLine(TriggeredSource[ModemLineSettings]):
    settings_type = ModemLineSettings

    def __init__(self, settings: ModemLineSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self._armed = False
        self._until_next_check = Countdown(timebase, _CHECK_INTERVAL_S)

    def identify(self, link: Port) -> str:
        self._set_line(link, False)
        found = f"a port whose {self.settings.line.upper()} line can be set"
        if self.settings.ready_line is None:
            return found
        return f"{found}; the arm switch is {'closed' if self._is_ready(link) else 'open'}"

    def start(self, link: Port) -> Iterable[Record]:
        self.disarm(link)
        self.detail = f"trigger on {self.settings.line.upper()}"
        return ()

    def poll(self, link: Port) -> Iterable[Record]:
        link.read(0)
        if self._armed:
            self._check_switch(link)
        if self._until_next_check.expired:
            self._until_next_check.restart()
            # Nothing else would show that a serial server has stopped answering.
            self._set_line(link, False)
        return ()

    def arm(self, link: Port) -> None:
        self._set_line(link, False)
        if not self._is_ready(link):
            raise RefusedError("Not armed: the hardware arm switch is open.")
        self._armed = True

    def disarm(self, link: Port) -> None:
        self._armed = False
        self._set_line(link, False)

    def prepare(self, link: Port, outputs: int) -> None:
        if outputs:
            self._check_switch(link)

    def fire(self, link: Port) -> None:
        ends = time.monotonic() + self.settings.width_s
        try:
            self._set_line(link, True)
            time.sleep(max(ends - time.monotonic(), self.settings.width_s / 2))
        finally:
            self._set_line(link, False)

    def _check_switch(self, link: Port) -> None:
        if not self._is_ready(link):
            raise InstrumentError("the hardware arm switch is open")

    def _is_ready(self, link: Port) -> bool:
        with _line_errors(link):
            line = self.settings.ready_line
            return line is None or bool(getattr(link.serial, line))

    def _set_line(self, link: Port, active: bool) -> None:
        with _line_errors(link):
            setattr(link.serial, _ATTRIBUTES[self.settings.line], active)


@contextlib.contextmanager
def _line_errors(link: Port) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, termios.error) as error:
        raise InstrumentError(
            f"{link.url} has no modem lines, or has stopped answering: {error}"
        ) from error
