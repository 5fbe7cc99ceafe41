"""Keeps every other driver, and every probe, off the port of a source.

On a port that is wired straight to a trigger, each byte is a train of pulses, and merely opening
it raises RTS and DTR. Such a port cannot be recognised by asking, so it is recognised by its name.
"""

import os
import re
import socket
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from daq.config import Config
from drivers.port import InstrumentError

SOURCE_DRIVERS = ("gun-controller", "listen-only", "modem-line", "pulse-generator")
_NUMBERED = re.compile(r"(/dev/(?:ttyUSB|ttyACM|pts/))[0-9]+")
"""Names that the system hands out in the order in which the devices appear."""
_MOST_LINKS = 8


class TriggerLines:
    """The ports of the sources, whether Timebreak fires them or only listens.

    Parameters
    ----------
    config
        The ship's configuration.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        # These are told from their tables, as loading their drivers would slow each driver's start.
        drivers = {name: table.get("driver") for name, table in config.instruments.items()}
        self._sources = [name for name, driver in drivers.items() if driver in SOURCE_DRIVERS]
        self.bare = [name for name, driver in drivers.items() if driver == "modem-line"]
        """The sources whose ports are wired straight to the trigger."""

    def could_reach(self, name: str) -> bool:
        """Say whether an instrument's port is of a kind that can carry a trigger line."""
        port = self._port(name)
        return bool(port) and not port.startswith("udp:")

    def keep_off(self, name: str) -> None:
        """Raise `InstrumentError` if an instrument's port is a source's, or may be.

        Call it before each connection, since the names change when a cable is plugged in again.
        """
        if not self.could_reach(name):
            return
        port = self._port(name)
        for source in (source for source in self._sources if source != name):
            trigger = self._port(source)
            local = self._config.computer_of(source) == self._config.computer_of(name)
            if (local or "://" in port) and _devices(port) & _devices(trigger):
                raise InstrumentError(
                    f"{port} was not opened, because it is the port of the source {source}. "
                    f"Give {name} its own port."
                )
            if local and source in self.bare and "" != _series(port) == _series(trigger):
                raise InstrumentError(
                    f"{port} was not opened, because it can change places with {trigger}, which "
                    f"fires {source}. Give {source} its port's name under /dev/serial/by-id."
                )

    def _port(self, name: str) -> str:
        return str(self._config.instruments[name].get("port", ""))


def _devices(port: str) -> set[str]:
    """What a port leads to now, by whatever name or protocol it is given."""
    if "://" not in port:
        return {os.path.realpath(port)}
    devices = {port}
    with suppress(OSError, ValueError):
        url = urlsplit(port)
        if url.hostname and url.port:
            devices.add(f"{url.hostname}:{url.port}")
            devices.add(f"{socket.gethostbyname(url.hostname)}:{url.port}")
    return devices


def _series(port: str) -> str:
    """The numbered names among which a port can move, or "" if its name follows its hardware."""
    path = Path(port).absolute()
    # A link in /dev is the system's, and follows the hardware. Any other link is only a nickname.
    for _ in range(_MOST_LINKS):
        with suppress(OSError):
            if not path.is_relative_to("/dev"):
                path = path.parent / path.readlink()
    numbered = _NUMBERED.fullmatch(str(path))
    return numbered[1] if numbered else ""
