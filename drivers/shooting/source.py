"""What shot control needs of an instrument that fires a source."""

from abc import abstractmethod
from typing import Annotated, TypeVar

import msgspec

from daq.settings import Positive
from drivers.driver import SerialDriver, SerialSettings
from drivers.port import Port
from drivers.shooting.plans import Leg


class SourceSettings(SerialSettings, frozen=True, kw_only=True):
    minimum_interval_s: Positive
    """What the source needs to recharge. No command can beat it."""
    time_break_timeout_s: Positive = 2.0
    """A trigger with no time break in this much recording is a misfire."""
    misfires_to_stop: Annotated[int, msgspec.Meta(ge=1)] = 3
    """This many in a row make the source safe."""
    plans: dict[str, tuple[Leg, ...]] = msgspec.field(default_factory=dict)


SourceSettingsT = TypeVar("SourceSettingsT", bound=SourceSettings)


class Source(SerialDriver[SourceSettingsT]):
    """`start` and `stop` must leave the instrument unable to fire; only `fire` may fire it."""

    def connect(self) -> Port:
        return Port(self.settings.port, self.settings.baud, raise_modem_lines=False)

    @property
    @abstractmethod
    def outputs(self) -> int:
        """How many guns or electrodes there are."""

    @abstractmethod
    def arm(self, link: Port) -> None: ...

    @abstractmethod
    def disarm(self, link: Port) -> None: ...

    @abstractmethod
    def fire(self, link: Port) -> None:
        """Make one shot. If its fate is unknown, raise `InstrumentError`: never try again."""
