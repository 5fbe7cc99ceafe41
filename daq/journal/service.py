"""The `journals` service: lends this computer's journals to the other computers."""

from daq.bus.requests import Fetch, Request, Trim
from daq.errors import RefusedError
from daq.journal.reader import Journals
from daq.services.node import Node
from daq.services.service import Service, run_service


class JournalKeeper(Service):
    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._journals = Journals(node.site.journal_directory)

    def handle(self, request: Request) -> object:
        match request:
            case Fetch(stream) | Trim(stream) if stream not in self.node.config.streams():
                raise RefusedError("There is no such stream.")
            case Fetch(stream, after):
                return self._journals.fetch(stream, after)
            case Trim(stream, archived):
                self._journals.trim(stream, archived)
                return None
        return super().handle(request)


if __name__ == "__main__":
    run_service(JournalKeeper)
