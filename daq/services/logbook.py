"""The `logbook` service: lines, buoys and the operator's notes.

Its journal is small and is never trimmed, so it is also the service's memory.
"""

import math

from daq.bus.client import Subscriber
from daq.bus.requests import AddNote, DeployBuoy, EndLine, ReadLog, Request, StartLine
from daq.errors import RefusedError
from daq.geodesy import Place
from daq.journal.reader import Journals
from daq.messages import Buoy, Fix, Line, Message, Note
from daq.services.node import Node
from daq.services.service import Service, run_service
from daq.services.ship_position import ShipPosition


class Logbook(Service):
    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._journals = Journals(node.site.journal_directory)
        self._fixes = Subscriber(node.route, kinds=[Fix])
        self._ship = ShipPosition(node.timebase)
        self._line: str | None = None
        for message in self._read():
            if isinstance(message.body, Line):
                self._line = message.body.name if message.body.started else None

    def step(self) -> None:
        self.node.wait_for_request(0.05)
        self._ship.observe(self._fixes.receive(0))

    def handle(self, request: Request) -> object:
        match request:
            case ReadLog():
                return self._read()
            case AddNote(text):
                self.node.record(Note(text, *self._ship.place))
            case StartLine(name):
                if not name.strip():
                    raise RefusedError("A line needs a name.")
                self._end_line()
                self.node.record(Line(name, started=True))
                self._line = name
            case EndLine():
                if self._line is None:
                    raise RefusedError("No line has been started.")
                self._end_line()
            case DeployBuoy():
                self.node.record(self._buoy(request))
            case _:
                return super().handle(request)
        return None

    def report(self) -> tuple[bool, str]:
        return True, f"line {self._line}" if self._line else "between lines"

    def _read(self) -> list[Message]:
        return self._journals.everything(self.node.name)

    def _end_line(self) -> None:
        if self._line is not None:
            self.node.record(Line(self._line, started=False))
        self._line = None

    def _buoy(self, drop: DeployBuoy) -> Buoy:
        place = self._ship.place
        if drop.latitude_deg is not None and drop.longitude_deg is not None:
            place = Place(drop.latitude_deg, drop.longitude_deg)
            if not (abs(place.latitude_deg) <= 90 and abs(place.longitude_deg) <= 360):
                raise RefusedError("That is not a position. Give decimal degrees.")
        return Buoy(
            drop.name,
            drop.channel,
            self.node.timebase.now_ns() if drop.dropped_ns is None else drop.dropped_ns,
            *place,
            math.nan if drop.hydrophone_depth_m is None else drop.hydrophone_depth_m,
            math.nan if drop.life_s is None else drop.life_s,
        )


if __name__ == "__main__":
    run_service(Logbook)
