"""The shell of a source's driver: fires on schedule, and makes safe at the first doubt."""

import math
import time
from typing import Any

from daq.bus.follower import Follower
from daq.bus.requests import Arm, FireEvery, FireOnce, Hold, MakeSafe, ReadSource, Request
from daq.errors import RefusedError
from daq.journal.reader import Journals
from daq.messages import (
    Fix,
    Health,
    Message,
    RecorderStatus,
    Samples,
    Shot,
    SourceChange,
    SourceStatus,
    Trigger,
)
from daq.services.node import Node
from daq.services.service import SILENT_S
from daq.services.ship_position import ShipPosition
from daq.timebase import NS_PER_S, Countdown
from drivers.driver import Connection
from drivers.port import InstrumentError, Port
from drivers.registry import configured_drivers
from drivers.shell import Shell
from drivers.shooting.ledger import Ledger
from drivers.shooting.schedule import Schedule
from drivers.shooting.source import Source
from drivers.shooting.tokens import Tokens

_ADC_SILENCE_S = 3.0
_RECORDER_SILENCE_S = 120.0
"""The journals cover for the recorder, so a restart of it need not spoil a line."""


class SourceShell(Shell):
    def __init__(self, node: Node, source: Source[Any]) -> None:
        super().__init__(node, source)
        self._source = source
        self._schedule = Schedule(source.settings.minimum_interval_s, self._now_s())
        self._ledger = Ledger(_last_shot(node), source.settings.time_break_timeout_s)
        self._tokens = Tokens()
        self._ship = ShipPosition(node.timebase)
        self._adc = _time_break_stream(node)
        self._follower = Follower(node.route, [self._adc], None, [Fix, Health, RecorderStatus])
        self._adc_heard = Countdown(node.timebase, _ADC_SILENCE_S)
        self._recorder_heard_s = self._supervisor_heard_s = -math.inf
        self._record_change()

    def step(self) -> None:
        self._listen(0.005 if self._schedule.state != "SAFE" else 0.03)
        super().step()

    def work(self, link: Connection) -> None:
        super().work(link)
        # A stop that is already waiting must act before the shot.
        if self._now_s() >= self._schedule.due_s and not self.node.wait_for_request(0):
            self._fire()

    def handle(self, request: Request) -> object:
        before = self._schedule.state, self._schedule.reason
        match request:
            case ReadSource():
                pass
            case MakeSafe(reason):
                self._make_safe(reason)
                return self._status()
            case Hold():
                self._tokens.revoke_all()
                self._schedule.hold()
            case Arm(token):
                self._tokens.spend(token)
                self._arm()
            case FireEvery(token, interval_s):
                self._tokens.spend(token)
                self._schedule.fire_every(interval_s, self._now_s())
            case FireOnce(token):
                self._tokens.spend(token)
                self._schedule.fire_once(self._now_s())
            case _:
                return super().handle(request)
        if before != (self._schedule.state, self._schedule.reason):
            self._record_change()
        return self._status()

    def report(self) -> tuple[bool, str]:
        ready, detail = super().report()
        self.node.announce(self._status())
        return ready, f"{self._schedule.state}: {self._schedule.reason}" if ready else detail

    def finish(self) -> None:
        self._make_safe("recording was stopped")
        super().finish()

    def lose(self, cause: str) -> None:
        super().lose(cause)
        self._make_safe(cause, alarm=True)

    def _listen(self, timeout_s: float) -> None:
        messages = self._follower.receive(timeout_s)
        self._ship.observe(messages)
        for message in messages:
            self._observe(message)
        if doubt := self._doubt(_RECORDER_SILENCE_S):
            self._make_safe(doubt, alarm=True)

    def _observe(self, message: Message) -> None:
        match message.body:
            case RecorderStatus(recording=recording):
                self._recorder_heard_s = time.monotonic() if recording else -math.inf
            case Health() if message.stream == self.node.site.local_name("supervisor"):
                self._supervisor_heard_s = time.monotonic()
            case Samples():
                self._adc_heard.restart()
        if message.stream == self._adc and (shot := self._ledger.observe(message)):
            self._account_for(shot)

    def _account_for(self, shot: Shot) -> None:
        self.node.record(shot)
        if shot.outcome == "fired":
            self.node.clear_alarm("misfire")
            return
        if shot.outcome == "uncommanded":
            self.node.clear_alarm("uncommanded")
            self.node.raise_alarm("uncommanded", "critical", f"Shot {shot.number} had no trigger")
            return
        self.node.raise_alarm("misfire", "warning", f"Shot {shot.number} gave no time break")
        if (misfires := self._ledger.misfires_in_a_row) >= self._source.settings.misfires_to_stop:
            self._make_safe(f"{misfires} triggers in a row gave no time break", alarm=True)

    def _doubt(self, recorder_silence_s: float) -> str | None:
        """Why a shot now might not be recorded."""
        now = time.monotonic()
        if self._adc_heard.expired:
            return f"no samples are coming from {self._adc}"
        if now - self._recorder_heard_s > recorder_silence_s:
            return "the recorder is not recording"
        if now - self._supervisor_heard_s > SILENT_S:
            return "the supervisor is not running"
        return None

    def _arm(self) -> None:
        if doubt := self._doubt(SILENT_S):
            raise RefusedError(f"Not armed: {doubt}.")
        if not isinstance(self.link, Port):
            raise RefusedError(f"Not armed: {self.node.name} is not connected.")
        self._schedule.arm()
        try:
            self._source.arm(self.link)
        except InstrumentError as error:
            self.lose(str(error))
            raise RefusedError(f"Not armed: {error}") from error
        self._ledger.misfires_in_a_row = 0
        for key in ("stopped", "misfire", "uncommanded"):
            self.node.clear_alarm(key)

    def _fire(self) -> None:
        if isinstance(self.link, Port) and not self._ledger.waiting:
            self.node.record(Trigger(self._ledger.last_shot + 1, self._source.outputs))
            try:
                self._source.fire(self.link)
            finally:
                self._schedule.triggered(self._now_s())
                self._ledger.triggered(self.node.timebase.now_ns())

    def _make_safe(self, reason: str, *, alarm: bool = False) -> None:
        self._tokens.revoke_all()
        if self._schedule.state == "SAFE":
            return
        self._schedule.make_safe(reason)
        self._record_change()
        if alarm:
            self.node.raise_alarm("stopped", "critical", f"The source was made SAFE: {reason}")
        if isinstance(self.link, Port):
            try:
                self._source.disarm(self.link)
            except InstrumentError as error:
                self.lose(str(error))

    def _record_change(self) -> None:
        state, reason = self._schedule.state, self._schedule.reason
        self.node.record(SourceChange(state, reason, self._ledger.last_shot, *self._ship.place))

    def _status(self) -> SourceStatus:
        wait_s = max(self._schedule.due_s - self._now_s(), 0.0)
        return SourceStatus(
            self._schedule.state,
            self._schedule.reason,
            self._ledger.last_shot,
            wait_s if math.isfinite(wait_s) else math.nan,
            self._tokens.issue(),
        )

    def _now_s(self) -> float:
        return self.node.timebase.steady_ns() / NS_PER_S


def _last_shot(node: Node) -> int:
    """Shot numbers go on rising through restarts."""
    bodies = [m.body for m in Journals(node.site.journal_directory).everything(node.name)]
    numbers = [body.number for body in bodies if isinstance(body, Trigger | Shot)]
    return max([0, *numbers, *(b.last_shot for b in bodies if isinstance(b, SourceChange))])


def _time_break_stream(node: Node) -> str:
    return next(
        name
        for name, driver in configured_drivers(node.config, "the configuration").items()
        if any(channel.role == "time_break" for channel in driver.settings.adc_channels())
    )
