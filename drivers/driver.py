"""What a driver is: settings, and a few hooks that the shell calls."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Annotated, ClassVar, Generic, Protocol, TypeVar

import msgspec

from daq.bus.requests import Request
from daq.channels import Channel
from daq.errors import RefusedError
from daq.messages import Alarm, Record
from daq.settings import Settings
from daq.timebase import Timebase
from drivers.port import Port

Baud = Annotated[int, msgspec.Meta(ge=50, le=12_000_000)]


class DriverSettings(Settings, frozen=True, kw_only=True):
    """An instrument's table in the configuration. A driver's subclass adds its own keys."""

    driver: str
    computer: str | None = None
    """Set when the driver runs on another computer than the recorder."""

    def adc_channels(self) -> tuple[Channel, ...]:
        return ()


class SerialSettings(DriverSettings, frozen=True, kw_only=True):
    """The keys of an instrument on a serial port."""

    port: Annotated[str, msgspec.Meta(min_length=1)]
    """A device such as /dev/ttyUSB0, or a pyserial URL such as socket://host:4001."""
    baud: Baud = 9600


class Connection(Protocol):
    def close(self) -> None: ...


SettingsT = TypeVar("SettingsT", bound=DriverSettings)
SerialSettingsT = TypeVar("SerialSettingsT", bound=SerialSettings)
ConnectionT = TypeVar("ConnectionT", bound=Connection)


class Driver(ABC, Generic[SettingsT, ConnectionT]):
    """An instrument's protocol. The shell owns reconnection, the journal and health.

    Any hook may raise `InstrumentError`: the shell keeps what was yielded before it, records an
    interruption and connects again.
    """

    settings_type: ClassVar[type[DriverSettings]]
    silence_s: float | None = None
    """With no record for this long, the instrument is taken to be lost."""

    def __init__(self, settings: SettingsT, timebase: Timebase) -> None:
        self.settings = settings
        self.timebase = timebase
        self.detail = ""
        """A few words on the latest reading, for status displays."""

    @abstractmethod
    def connect(self) -> ConnectionT:
        """Open the link, and send nothing."""

    @abstractmethod
    def identify(self, link: ConnectionT) -> str:
        """For `timebreak check`: say what is there. This must never fire a source."""

    def start(self, link: ConnectionT) -> Iterable[Record]:
        """Set the instrument up, forgetting whatever an earlier connection left half read."""
        return ()

    @abstractmethod
    def poll(self, link: ConnectionT) -> Iterable[Record]:
        """Read what has come, waiting no more than about 50 ms if nothing has."""

    def command(self, link: ConnectionT, request: Request) -> Iterable[Record]:
        raise RefusedError(f"The {self.settings.driver} driver does not take that command.")

    def stop(self, link: ConnectionT) -> Iterable[Record]:
        return ()

    def salvage(self) -> Iterable[Record]:
        """The link is lost: give up whatever was read from it and is still held."""
        return ()

    def memory(self) -> bytes:
        """What commands have changed, for `recall` if this process has to be restarted."""
        return b""

    def recall(self, memory: bytes) -> None:
        """Take back the last `memory` of this run, before the first connection."""

    def alarms(self) -> list[Alarm]:
        return []


class SerialDriver(Driver[SerialSettingsT, Port]):
    """A driver whose link is a serial port."""

    def connect(self) -> Port:
        return Port(self.settings.port, self.settings.baud)
