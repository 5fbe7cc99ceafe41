"""The shell of an ADC on simulated time, which a tape's transport can tell of gaps and shots."""

from collections import deque
from collections.abc import Iterable, Iterator

from daq.bus.requests import ExpectShots, Request, RestartScan
from daq.errors import RefusedError
from daq.messages import Interruption, Layout, Record, Samples, TimeBreak
from daq.services.node import Node
from drivers.port import InstrumentError
from drivers.registry import AnyDriver
from drivers.shell import Shell


class ReplayShell(Shell):
    def __init__(self, node: Node, driver: AnyDriver) -> None:
        super().__init__(node, driver)
        self._segment = -1
        self._shots: deque[int] | None = None
        self._sampled = False
        """Once a scan has begun, its shots are settled."""

    def handle(self, request: Request) -> object:
        match request:
            case RestartScan(cause) if self.link:
                try:
                    self.keep(self.driver.stop(self.link))
                    self.node.record(Interruption(cause))
                    self.keep(self.driver.start(self.link))
                except InstrumentError as error:
                    self.lose(str(error))
                    raise RefusedError(f"{self.node.name}: {error}") from error
                return None
            case ExpectShots(samples) if self.link:
                if not self._sampled:
                    self._shots = None if samples is None else deque(sorted(samples))
                return self._segment
        return super().handle(request)

    def keep(self, records: Iterable[Record]) -> bool:
        return super().keep(self._with_expected_shots(records))

    def _with_expected_shots(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if isinstance(record, Layout) and record.segment != self._segment:
                self._segment, self._shots, self._sampled = record.segment, None, False
            if isinstance(record, Samples):
                self._sampled = True
                while self._shots and self._shots[0] < record.end_sample:
                    yield TimeBreak(record.segment, self._shots.popleft())
            if self._shots is None or not isinstance(record, TimeBreak):
                yield record
