"""Following a running system: the bus for what is new, and requests for what it lost."""

import time
from functools import partial

from daq.bus.client import Subscriber, ask, query
from daq.bus.requests import EditHorizon, ReadAnalysis, ReadHistory, ReadSection
from daq.bus.sockets import Route
from daq.messages import Message, Trace, Velocities
from daq.services.history import LOGGED_RECORDS, History
from processing.live.answers import Analysis, Estimate, SectionPage
from tui.console.state.feed import Errand, Feed
from tui.console.state.ship import ShipState

_POLL_BUDGET_S = 0.03
"""Beyond this the bus may drop messages, which is better than keeping a key waiting."""


class LiveFeed(Feed):
    """ZeroMQ reconnects by itself, so a lost system needs only to be waited for."""

    def __init__(self, state: ShipState, route: Route) -> None:
        super().__init__(state)
        self._route = route
        # By stream: a topic for each kind too would overflow the queue that resends them all
        # after a reconnection, and some streams would never be heard again.
        self._subscriber = Subscriber(route, state.config.streams())
        self._velocities: Velocities | None = None
        self._history = Errand(self._fetch_history, rest_s=0.25, period_s=3.0)
        self._section = Errand(self._fetch_section, rest_s=0.25, period_s=3.0)
        self._analysis = Errand(self._fetch_analysis, rest_s=0.25, period_s=30.0)
        self._errands = self._history, self._section, self._analysis

    def start(self) -> None:
        for errand in self._errands:
            errand.start()

    def poll(self) -> None:
        super().poll()
        deadline = time.monotonic() + _POLL_BUDGET_S
        while time.monotonic() < deadline and (messages := self._subscriber.receive(0)):
            for message in messages:
                self.state.observe(message)
                self._follow_up(message)

    def edit_horizon(self, edit: EditHorizon) -> None:
        ask(self._route, "quicklook", edit)
        self._changes.put(partial(setattr, self.state, "edit_pending", True))

    def close(self) -> None:
        for errand in self._errands:
            errand.end()
        self._subscriber.close()

    def _follow_up(self, message: Message) -> None:
        body = message.body
        if isinstance(body, Trace):
            self._section.nudge()
        elif isinstance(body, Velocities) and body != self._velocities:
            self._velocities = body
            self._analysis.nudge()
        elif isinstance(body, LOGGED_RECORDS):
            self._history.nudge()

    def _fetch_history(self) -> None:
        history = query(self._route, "logbook", ReadHistory(), History)
        self._changes.put(partial(setattr, self.state, "history", history))

    def _fetch_section(self) -> None:
        request = ReadSection(self.state.section.first_missing)
        page = query(self._route, "quicklook", request, SectionPage)
        self._changes.put(partial(self._take_page, page))

    def _take_page(self, page: SectionPage) -> None:
        self.state.section.take_page(page)
        if self.state.section.first_missing < page.total:
            self._section.nudge()

    def _fetch_analysis(self) -> None:
        analysis = query(self._route, "quicklook", ReadAnalysis(), Analysis)
        estimates = query(self._route, "quicklook", ReadHistory(), list[Estimate])
        self._changes.put(partial(self.state.take_analysis, analysis, estimates))
