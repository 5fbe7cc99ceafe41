"""A source that another controller or a fuse fires. Its shots are only numbered."""

from collections.abc import Iterable

from daq.messages import Record
from drivers.driver import DriverSettings
from drivers.shooting.rules import PermitSettings, Rules
from drivers.shooting.source import Source


class ListenOnlySettings(DriverSettings, frozen=True, kw_only=True):
    permit: PermitSettings = PermitSettings()
    """Its waits are shown and logged, but cannot be enforced."""


class NoLink:
    def close(self) -> None:
        """Nothing was opened."""


class ListenOnly(Source[ListenOnlySettings, NoLink]):
    settings_type = ListenOnlySettings

    @property
    def rules(self) -> Rules:
        return self.settings.permit.rules()

    def connect(self) -> NoLink:
        return NoLink()

    def identify(self, link: NoLink) -> str:
        return "listening for time breaks; there is no port to probe"

    def poll(self, link: NoLink) -> Iterable[Record]:
        return ()
