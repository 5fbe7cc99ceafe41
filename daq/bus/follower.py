"""Every record of some streams, once and in order: from the bus, or else from the journal."""

import time
from collections.abc import Iterable, Iterator, Mapping

from daq.bus.client import Subscriber, ask, query
from daq.bus.requests import Fetch, Trim
from daq.bus.sockets import Route
from daq.errors import RefusedError
from daq.journal.reader import Batch, Journals
from daq.messages import START, Body, Message, Position

_QUIET_S = 0.5
"""A stream's last messages leave no hole when they are lost, so a quiet journal is asked too."""
_GATHERING_S = 0.03
_REMOTE_TIMEOUT_S = 2.0
_UNREACHABLE_S = 3.0


class Follower:
    """The bus is only a short cut: a live record counts if it is the very next one.

    What comes after a hole, or after a restart, is for the journal to say.
    """

    def __init__(
        self,
        route: Route,
        streams: Iterable[str],
        after: Mapping[str, Position] | None,
        kinds: Iterable[type[Body]] = (),
    ) -> None:
        """Start after these positions, or with None at each stream's next live record.

        Statuses of these streams, and `kinds` of message from others, pass through unchecked.
        """
        self._route = route
        self._journals = Journals(route.site.journal_directory)
        self._due = dict.fromkeys(streams, 0.0)
        self._unreachable_until: dict[str, float] = {}
        self._subscriber = Subscriber(route, self._due, kinds)
        self.positions: dict[str, Position] = (
            {} if after is None else {stream: after.get(stream, START) for stream in self._due}
        )
        self.behind: set[str] = set(self.positions)
        """The streams whose journals are known to hold more."""
        self.superseded: set[str] = set()
        """Those whose journals have started again from behind our position."""

    def receive(self, timeout_s: float) -> list[Message]:
        live = self._subscriber.receive(0.0 if self.behind else timeout_s)
        messages = [message for message in live if self._admit(message)]
        now = time.monotonic()
        for stream in self.positions:
            if now >= self._due[stream]:
                messages += self._catch_up(stream)
        return messages

    def gather(self, timeout_s: float) -> list[Message]:
        """As `receive`, for a reader in no hurry. Waking costs more than a small message does."""
        if not (self.behind or self._subscriber.backlogged):
            time.sleep(_GATHERING_S)
        return self.receive(timeout_s)

    def drain(self) -> Iterator[Message]:
        """All that the journals hold now."""
        self.behind = set(self.positions)
        self._unreachable_until.clear()
        while self.behind:
            for stream in sorted(self.behind):
                yield from self._catch_up(stream)

    def trim(self, stream: str, archived: Position) -> None:
        """Let a journal forget. If its computer is out of reach, a later trim does it."""
        if keeper := self._keeper(stream):
            self._ask_elsewhere(keeper, Trim(stream, archived))
        else:
            self._journals.trim(stream, archived)

    def close(self) -> None:
        self._subscriber.close()

    def _admit(self, message: Message) -> bool:
        stream = message.stream
        if message.sequence == 0 or stream not in self._due:
            return True
        last = self.positions.get(stream)
        if last is None or message.position.follows(last):
            self.positions[stream] = message.position
            self._due[stream] = time.monotonic() + _QUIET_S
            self.behind.discard(stream)
            return True
        if message.position > last:
            self._due[stream] = 0.0
        return False

    def _catch_up(self, stream: str) -> list[Message]:
        after = self.positions[stream]
        if keeper := self._keeper(stream):
            batch = self._ask_elsewhere(keeper, Fetch(stream, after))
        else:
            batch = self._journals.fetch(stream, after)
        if batch.messages:
            self.positions[stream] = batch.messages[-1].position
        self._due[stream] = 0.0 if batch.more else time.monotonic() + _QUIET_S
        (self.behind.add if batch.more else self.behind.discard)(stream)
        (self.superseded.add if batch.superseded else self.superseded.discard)(stream)
        return batch.messages

    def _keeper(self, stream: str) -> str | None:
        """The service that keeps a stream's journal, if that is not on this computer."""
        site = self._route.site
        computer = site.config.computer_of(stream)
        if computer == site.computer:
            return None
        return f"journals@{computer}" if computer else "journals"

    def _ask_elsewhere(self, keeper: str, request: Fetch | Trim) -> Batch:
        if time.monotonic() >= self._unreachable_until.get(keeper, 0.0):
            try:
                if isinstance(request, Fetch):
                    return query(self._route, keeper, request, Batch, _REMOTE_TIMEOUT_S)
                ask(self._route, keeper, request, _REMOTE_TIMEOUT_S)
            except RefusedError:
                self._unreachable_until[keeper] = time.monotonic() + _UNREACHABLE_S
        return Batch([], more=False)
