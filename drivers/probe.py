"""Looking for each instrument, for `timebreak check`."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

from daq.config import Config
from drivers.port import InstrumentError
from drivers.registry import AnyDriver, configured_drivers


@dataclass(frozen=True)
class Finding:
    name: str
    found: bool
    detail: str
    """What answered, or the likely reason that nothing did."""


def probe_instruments(config: Config, computer: str | None = None) -> list[Finding]:
    """Of the instruments on one computer."""
    drivers = configured_drivers(config, "the configuration")
    here = [name for name in drivers if config.computer_of(name) == computer]
    with ThreadPoolExecutor(max(len(here), 1)) as pool:
        return list(pool.map(lambda name: _probe(name, drivers[name]), here))


def _probe(name: str, driver: AnyDriver) -> Finding:
    try:
        with closing(driver.connect()) as link:
            return Finding(name, True, driver.identify(link))
    except InstrumentError as error:
        return Finding(name, False, str(error))
