"""The `clock` service: fits each ADC's samples to UTC."""

from collections.abc import Iterable

from daq.archive.directory import load_checkpoint
from daq.bus.follower import Follower
from daq.bus.requests import AdoptFits, Request
from daq.clock.adopted import AdoptedFits
from daq.clock.timekeeper import Timekeeper
from daq.messages import Message
from daq.services.node import Node
from daq.services.service import Service, run_service


class Clock(Service):
    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._timekeeper = Timekeeper(node.config.clock)
        self._adopted = AdoptedFits()
        # After a restart, what the journals still hold is the quickest way back to a lock.
        checkpoint = load_checkpoint(node.config.directory)
        self._take(checkpoint.layouts.values())
        self._follower = Follower(node.route, node.config.instruments, checkpoint.positions)

    def step(self) -> None:
        self._take(self._follower.gather(0.1))

    def handle(self, request: Request) -> object:
        if isinstance(request, AdoptFits) and self.node.config.clock.simulated:
            self._adopted.add(request.fits)
            return None
        return super().handle(request)

    def report(self) -> tuple[bool, str]:
        self.node.set_alarms("time", self._timekeeper.alarms())
        return True, self._timekeeper.summary()

    def finish(self) -> None:
        self._take(self._follower.drain())

    def _take(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if message.sequence:
                own = self._timekeeper.feed(message)
                self.node.record(*self._adopted.instead_of(own, message))


if __name__ == "__main__":
    run_service(Clock)
