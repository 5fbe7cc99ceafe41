"""What shot control needs of a source's driver."""

from abc import abstractmethod
from typing import Annotated, TypeVar

import msgspec

from daq.settings import Positive
from drivers.driver import ConnectionT, Driver, SerialSettings, SettingsT
from drivers.port import Port
from drivers.shooting.plans import Leg, plan_problem, planned_shots
from drivers.shooting.rules import PermitSettings, Rules

Count = Annotated[int, msgspec.Meta(ge=1)]


class Source(Driver[SettingsT, ConnectionT]):
    """An instrument whose shots are numbered. Only a `TriggeredSource` can be fired."""

    @property
    def outputs(self) -> int:
        """How many guns or electrodes Timebreak can fire."""
        return 0

    @property
    @abstractmethod
    def rules(self) -> Rules: ...


class ReportingSource(Source[SettingsT, ConnectionT]):
    """Another controller fires it, and reports each shot. `poll` yields those as `GunShot`s."""

    @property
    @abstractmethod
    def message_delay_s(self) -> float:
        """The longest time from a shot to its message, in s."""


class SourceSettings(SerialSettings, frozen=True, kw_only=True):
    minimum_interval_s: Positive
    """What the source needs to recharge. No command can beat it."""
    time_break_timeout_s: Positive = 2.0
    """A trigger with no time break in this much recording is a misfire."""
    misfires_to_stop: Count = 3
    """This many in a row make the source safe."""
    stop_on_uncommanded: bool = False
    """A time break with no trigger makes the source safe, besides raising its alarm."""
    ramp_stages: tuple[Count, ...] | None = None
    """The outputs in use at each stage before full power. By default 1, 2, 4 and so on."""
    permit: PermitSettings = PermitSettings()
    plans: dict[str, tuple[Leg, ...]] = msgspec.field(default_factory=dict)

    def __post_init__(self) -> None:
        total, stages = self.output_count(), self.stages()
        if list(stages) != sorted(set(stages)) or any(stage >= total for stage in stages):
            raise ValueError(f"ramp_stages must rise, and stay below the {total} outputs")
        if self.permit.rules().ramp_up_s and not stages:
            raise ValueError(
                "the permit wants a ramp-up, which takes two outputs or more. If it needs none "
                "for this source, or that is done at the source's own controls, set "
                "permit.ramp_up_s = 0"
            )
        for name, legs in self.plans.items():
            if problem := plan_problem(planned_shots(legs), total):
                raise ValueError(f"plans.{name}: {problem}")

    def output_count(self) -> int:
        return 1

    def stages(self) -> tuple[int, ...]:
        doubling = tuple(2**n for n in range((self.output_count() - 1).bit_length()))
        return doubling if self.ramp_stages is None else self.ramp_stages


SourceSettingsT = TypeVar("SourceSettingsT", bound=SourceSettings)


class TriggeredSource(Source[SourceSettingsT, Port]):
    """Only `fire` may fire it, and `start` must leave it unable to fire."""

    def connect(self) -> Port:
        return Port(self.settings.port, self.settings.baud, raise_modem_lines=False)

    @property
    def outputs(self) -> int:
        return self.settings.output_count()

    @property
    def rules(self) -> Rules:
        return self.settings.permit.rules()

    @property
    def shot_length_s(self) -> float:
        """The time from the return of `fire` to the end of the last pulse, in s."""
        return 0.0

    @abstractmethod
    def arm(self, link: Port) -> None:
        """It may raise `RefusedError`, if it leaves the instrument unable to fire."""

    @abstractmethod
    def disarm(self, link: Port) -> None:
        """Return only when the instrument has confirmed that it cannot fire."""

    @abstractmethod
    def prepare(self, link: Port, outputs: int) -> None:
        """Make sure that the next `fire` gives one pulse on the first so many outputs.

        With 0, no shot is wanted for now.
        """

    @abstractmethod
    def fire(self, link: Port) -> None:
        """Make one shot. If its fate is unknown, raise `InstrumentError`: never try again."""
