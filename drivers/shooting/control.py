"""What is common to every source: its status, the ship's position and the wildlife watch."""

from abc import ABC, abstractmethod

from daq.bus.requests import AllClear, EndWatch, ReadSource, Request, Sighting, StartWatch
from daq.geodesy import Place
from daq.messages import Fix, Message, SourceChange, SourceState, SourceStatus
from drivers.driver import Connection
from drivers.shooting.host import Host
from drivers.shooting.navigation import Navigation
from drivers.shooting.permit import Obstacle, Permit
from drivers.shooting.readiness import Streams
from drivers.shooting.rules import Rules
from drivers.shooting.tokens import Tokens


class Control(ABC):
    """It has no socket, file or clock but its host's. A `link` of None is not connected."""

    def __init__(self, host: Host, streams: Streams, rules: Rules) -> None:
        self.state: SourceState = "UNCONFIRMED"
        self.reason = "started"
        self._recorded: tuple[SourceState, str] | None = None
        self._host, self._streams = host, streams
        self._tokens = Tokens()
        self._navigation = Navigation(host.real_s)
        self._permit = Permit(rules, host, self._navigation)

    @property
    @abstractmethod
    def last_shot(self) -> int: ...

    def observe(self, message: Message, at_s: float) -> None:
        """Take a message of the bus, which was sent at `at_s` on the host's steady clock."""
        if isinstance(fix := message.body, Fix):
            place = Place(fix.latitude_deg, fix.longitude_deg)
            self._navigation.observe(f"{message.stream} {fix.talker}", at_s, place, fix.speed_m_s)

    def step(self, link: Connection | None) -> None:
        """Do whatever is due. After an `InstrumentError` the link must be made anew."""
        self._permit.keep_time()

    def handle(self, link: Connection | None, request: Request) -> SourceStatus:
        """Raises `RefusedError`, or `InstrumentError` as `step` does."""
        if (token := getattr(request, "token", None)) is not None:
            self._tokens.spend(token, self._host.real_s())
        match request:
            case ReadSource():
                pass
            case Sighting():
                # An all clear that is on its way did not know of this animal.
                self._tokens.revoke_all()
                if self._permit.sight(request):
                    self._shut_down(f"shutdown for wildlife ({request.animal})")
            case StartWatch() | EndWatch() | AllClear():
                self._tokens.revoke_all()
                self._permit.take(request)
            case _:
                self._obey(link, request)
        return self.status()

    def status(self) -> SourceStatus:
        obstacle = self._obstacle() or Obstacle()
        return SourceStatus(
            self.state,
            self.reason,
            self.last_shot,
            token=self._tokens.issue(self._host.real_s()),
            waiting_for=obstacle.awaited,
            waiting_text=obstacle.text,
            waiting_s=obstacle.left_s,
            watching=self._permit.watching,
        )

    @abstractmethod
    def make_safe(self, reason: str, *, alarm: bool = False) -> None: ...

    @abstractmethod
    def lose_link(self, cause: str) -> None:
        """Take note that the instrument cannot be reached, and why."""

    @abstractmethod
    def _obey(self, link: Connection | None, request: Request) -> None: ...

    @abstractmethod
    def _shut_down(self, reason: str) -> None: ...

    @abstractmethod
    def _obstacle(self) -> Obstacle | None: ...

    def _announce(self, state: SourceState, reason: str) -> None:
        self.state, self.reason = state, reason
        if (state, reason) != self._recorded:
            self._recorded = state, reason
            place = self._navigation.place(self._host.steady_s())
            self._host.record(SourceChange(state, reason, self.last_shot, *place))
