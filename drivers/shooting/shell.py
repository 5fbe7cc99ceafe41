"""The shell of a source's driver: joins shot control to the bus and the instrument."""

import random
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from daq.bus.follower import Follower
from daq.bus.requests import Request, Sighting
from daq.bus.standing import StandingOrder, StandingOrders
from daq.errors import RefusedError
from daq.journal.reader import Journals
from daq.messages import (
    Fix,
    GunShot,
    Health,
    Message,
    Record,
    RecorderStatus,
    Shot,
    SourceChange,
    Trigger,
)
from daq.services.node import Node
from daq.timebase import NS_PER_S
from drivers.port import InstrumentError
from drivers.registry import configured_drivers
from drivers.shell import Shell
from drivers.shooting.control import Control
from drivers.shooting.controller import LONGEST_STALL_S, Controller
from drivers.shooting.host import Host
from drivers.shooting.listener import Listener
from drivers.shooting.node_host import NodeHost
from drivers.shooting.readiness import Streams
from drivers.shooting.shot_points import ShotPointListener
from drivers.shooting.source import ReportingSource, Source, TriggeredSource

_BACKLOG = 32
_MOST_BATCHES = 50
_LATE_ORDER_S = 10.0


class SourceShell(Shell):
    def __init__(self, node: Node, source: Source[Any, Any]) -> None:
        super().__init__(node, source)
        streams = Streams(_time_break_stream(node), node.site.local_name("supervisor"))
        self._follower = Follower(node.route, [streams.adc], None, [Fix, Health, RecorderStatus])
        self._step_began_s = time.monotonic()
        self._orders = StandingOrders(node.site, node.name)
        self._orders.recover()
        self._control = _control(source, NodeHost(node, self._orders), streams, _last_shot(node))

    def step(self) -> None:
        self._step_began_s = time.monotonic()
        self._listen(0.03 if self._control.state in ("SAFE", "LISTENING") else 0.005)
        self._take_standing_orders()
        self._step_control()
        link = self.link
        super().step()
        if self.link is not link:
            self._step_control()
        if self.link is None:
            self.keep(())  # A time break must not wait for a message that cannot come.

    def handle(self, request: Request) -> object:
        self._take_standing_orders()
        return self._obey(request)

    def report(self) -> tuple[bool, str]:
        ready, detail = super().report()
        self.node.announce(status := self._control.status())
        return ready, f"{status.state}: {status.reason if ready else detail}"

    def finish(self) -> None:
        self._take_standing_orders()
        self._control.make_safe("recording was stopped")
        self._step_control()
        if self.link is None:
            # This is the last chance to disarm the instrument.
            self.try_to_connect()
            self._step_control()
        self._listen(0.0)
        if isinstance(self._control, ShotPointListener):
            self._control.finish()
        super().finish()
        self._listen(0.0)

    def keep(self, records: Iterable[Record]) -> bool:
        """A gun controller's report is recorded only when it has been tied to its time break."""
        if not isinstance(self._control, ShotPointListener):
            return super().keep(records)
        heard = list(records)
        kept = super().keep(each for each in heard if not isinstance(each, GunShot))
        self._control.hear_controller([each for each in heard if isinstance(each, GunShot)])
        return kept

    def lose(self, cause: str) -> None:
        reason = cause
        # A stall in the middle of a write runs the port's time-out down, like a cut cable.
        if (held_s := time.monotonic() - self._step_began_s) > LONGEST_STALL_S:
            reason = f"shot control stalled for {held_s:.0f} s, and then: {cause}"
        self._control.lose_link(reason)
        super().lose(cause)

    def _step_control(self) -> None:
        try:
            self._control.step(self.link)
        except InstrumentError as error:
            self.lose(str(error))

    def _take_standing_orders(self) -> None:
        for order in self._orders.waiting():
            with suppress(RefusedError):
                self._obey(order)
            self._orders.remove(order)

    def _obey(self, request: Request) -> object:
        try:
            return self._control.handle(self.link, _with_its_age(request))
        except InstrumentError as error:
            self.lose(str(error))
            if isinstance(request, StandingOrder):
                return self._control.status()
            raise RefusedError(
                f"{self.node.name} will send no trigger, but may still be armed: {error}"
            ) from error

    def _listen(self, timeout_s: float) -> None:
        """Catch up, so that a shot is not decided on old news."""
        for _ in range(_MOST_BATCHES):
            messages = self._follower.receive(timeout_s)
            for message in messages:
                self._control.observe(message, self._sent_ns(message) / NS_PER_S)
            if len(messages) < _BACKLOG:
                return
            timeout_s = 0.0

    def _sent_ns(self, message: Message) -> int:
        """Another computer's steady clock means nothing here."""
        local = self.node.config.computer_of(message.stream) == self.node.site.computer
        return message.steady_ns if local else self.node.timebase.steady_ns()


def _control(source: Source[Any, Any], host: Host, streams: Streams, last_shot: int) -> Control:
    if isinstance(source, TriggeredSource):
        return Controller(host, streams, source, last_shot, random.Random())
    if isinstance(source, ReportingSource):
        return ShotPointListener(host, streams, source.rules, last_shot, source.message_delay_s)
    return Listener(host, streams, source.rules, last_shot)


def _with_its_age(request: Request) -> Request:
    """The log stamps a sighting when it arrives, which may be long after the animal was seen."""
    if isinstance(request, Sighting) and request.given_ns:
        age_s = (time.time_ns() - request.given_ns) / NS_PER_S
        if age_s > _LATE_ORDER_S:
            return replace(request, text=f"{request.text} (entered {age_s:.0f} s earlier)".strip())
    return request


def _last_shot(node: Node) -> int:
    """Shot numbers go on rising through restarts."""
    bodies = [m.body for m in Journals(node.site.journal_directory).everything(node.name)]
    numbers = [body.number for body in bodies if isinstance(body, Trigger | Shot)]
    return max([0, *numbers, *(b.last_shot for b in bodies if isinstance(b, SourceChange))])


def _time_break_stream(node: Node) -> str:
    """The ADC with a wired time break, or else one that detects shots on a hydrophone."""
    drivers = configured_drivers(node.config, "the configuration")
    channels = [(name, c) for name, d in drivers.items() for c in d.settings.adc_channels()]
    wired = [name for name, channel in channels if channel.role == "time_break"]
    return (wired or [name for name, channel in channels if channel.detect])[0]
