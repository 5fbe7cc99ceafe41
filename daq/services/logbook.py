"""The `logbook` service: lines, buoys and the operator's notes.

Its journal is small and is never trimmed, so it is also the service's memory.
"""

import math
from collections.abc import Iterator

from daq.bus.client import Subscriber
from daq.bus.requests import AddNote, DeployBuoy, EndLine, ReadLog, Request, StartLine
from daq.errors import RefusedError
from daq.geodesy import Place
from daq.journal.reader import Journals
from daq.messages import Alarm, Body, Buoy, Fix, Line, Message, Note
from daq.services.node import Node
from daq.services.service import Service, run_service
from daq.services.ship_position import ShipPosition
from daq.timebase import NS_PER_S

_SCUTTLE_WARNING_S = 900.0


class Logbook(Service):
    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._journals = Journals(node.site.journal_directory)
        self._fixes = Subscriber(node.route, kinds=[Fix])
        self._ship = ShipPosition(node.timebase)
        self._line: str | None = None
        self._buoys: dict[str, Buoy] = {}
        for message in self._read():
            self._remember(message.body)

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
                self._enter(Line(name, started=True))
            case EndLine():
                if self._line is None:
                    raise RefusedError("No line has been started.")
                self._end_line()
            case DeployBuoy():
                self._enter(self._buoy(request))
            case _:
                return super().handle(request)
        return None

    def report(self) -> tuple[bool, str]:
        self.node.set_alarms("scuttle", list(self._scuttling()))
        return True, f"line {self._line}" if self._line else "between lines"

    def _read(self) -> list[Message]:
        return self._journals.everything(self.node.name)

    def _end_line(self) -> None:
        if self._line is not None:
            self._enter(Line(self._line, started=False))

    def _enter(self, entry: Line | Buoy) -> None:
        self.node.record(entry)
        self._remember(entry)

    def _remember(self, body: Body) -> None:
        if isinstance(body, Line):
            self._line = body.name if body.started else None
        elif isinstance(body, Buoy):
            self._buoys[body.channel] = body

    def _scuttling(self) -> Iterator[Alarm]:
        for channel, buoy in self._buoys.items():
            left_s = (buoy.dropped_ns - self.node.timebase.now_ns()) / NS_PER_S + buoy.life_s
            if 0 < left_s <= _SCUTTLE_WARNING_S:
                text = f"Buoy {buoy.name} scuttles in {math.ceil(left_s / 60)} min"
                yield Alarm(channel, "warning", text)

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
