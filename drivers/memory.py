"""What the operator has changed, kept for a driver that is restarted within a run."""

import contextlib
import logging

from daq.durable import write_whole
from daq.services.plan import plan_file
from daq.site import Site

_log = logging.getLogger(__name__)


class Memory:
    """Each `timebreak run` writes its plan anew, and so starts from the configuration."""

    def __init__(self, site: Site, name: str) -> None:
        self._file = site.runtime / f"{name}.memory"
        self._run = b""
        with contextlib.suppress(OSError):
            self._run = str(plan_file(site).stat().st_mtime_ns).encode()

    def load(self) -> bytes:
        try:
            run, _, content = self._file.read_bytes().partition(b"\n")
        except OSError:
            return b""
        return content if run == self._run else b""

    def save(self, content: bytes) -> None:
        if content != self.load():
            try:
                write_whole(self._file, self._run + b"\n" + content)
            except OSError as error:
                _log.warning("a restart of this driver would forget the change: %s", error)
