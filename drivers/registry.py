"""Finding each configured instrument's driver, by the entry point group `timebreak.drivers`."""

from collections import Counter
from collections.abc import Iterator, Mapping
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from daq.channels import ACOUSTIC_ROLES
from daq.config import Config
from daq.errors import InputError
from daq.settings import Mistakes, parse_settings, suggestion
from daq.timebase import HostTimebase, Timebase
from drivers.driver import Driver, SerialSettings
from drivers.receiver import Receiver
from drivers.replay.log import PlayedLog
from drivers.shooting.source import Source

AnyDriver = Driver[Any, Any]
_STAND_INS = {
    "played-adc": "drivers.replay.adc:PlayedAdc",
    "played-log": "drivers.replay.log:PlayedLog",
}
"""For replays only: no instrument speaks their protocols."""


def make_driver(config: Config, name: str, timebase: Timebase, file: Path | str) -> AnyDriver:
    """`file` is what errors name."""
    table, key = config.instruments[name], f"instruments.{name}"
    known = entry_points(group="timebreak.drivers")
    wanted = table.get("driver")
    if config.clock.simulated and str(wanted) in _STAND_INS:
        stand_in: type[AnyDriver] = resolve_name(_STAND_INS[str(wanted)])
        return stand_in(parse_settings(table, stand_in.settings_type, file, key), timebase)
    if not isinstance(wanted, str) or wanted not in known.names:
        problem = "add the key driver" if wanted is None else f"there is no driver {wanted!r}"
        raise InputError(f"{file}: {key}: {problem}. {suggestion(str(wanted), known.names)}")
    try:
        kind: type[AnyDriver] = known[wanted].load()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"{file}: {key}: driver {wanted!r} cannot be loaded: {error}. Install it again."
        ) from error
    return kind(parse_settings(table, kind.settings_type, file, key), timebase)


def configured_drivers(config: Config, file: Path | str) -> dict[str, AnyDriver]:
    """Every instrument's driver, unconnected, with the settings checked against one another."""
    mistakes, drivers = Mistakes(file), {}
    for name in config.instruments:
        with mistakes.noting():
            drivers[name] = make_driver(config, name, HostTimebase(), file)
    mistakes.add(*_mismatches(config, drivers), *_shared_ports(config, drivers))
    mistakes.raise_any()
    return drivers


def _mismatches(config: Config, drivers: Mapping[str, AnyDriver]) -> Iterator[str]:
    """An instrument whose table is wrong has no driver, and may hold whatever seems missing."""
    unread = [name for name in config.instruments if name not in drivers]
    channels = [c for driver in drivers.values() for c in driver.settings.adc_channels()]
    for name, count in Counter(channel.name for channel in channels).items():
        if count > 1:
            yield f"{count} channels are named {name!r}. Give each a name of its own."
    receivers = [
        name for name, driver in drivers.items() if isinstance(driver, Receiver | PlayedLog)
    ]
    for channel in channels:
        if channel.receiver and channel.receiver not in (*receivers, *unread):
            hint = suggestion(channel.receiver, receivers)
            yield f"channel {channel.name}: no receiver is named {channel.receiver!r}. {hint}"
    if unread and (not channels or any("channels" in config.instruments[n] for n in unread)):
        return
    acoustic = [channel.name for channel in channels if channel.role in ACOUSTIC_ROLES]
    if (wanted := config.quicklook.channel) and wanted not in acoustic:
        hint = suggestion(wanted, acoustic)
        yield f"quicklook.channel: no hydrophone is named {wanted!r}. {hint}"
    for name, driver in drivers.items():
        if isinstance(driver, Source) and not any(c.gives_time_breaks for c in channels):
            yield (
                f'instruments.{name}: a source needs an ADC channel with role = "time_break", '
                "or a hydrophone with detect = true."
            )


def _shared_ports(config: Config, drivers: Mapping[str, AnyDriver]) -> Iterator[str]:
    users: dict[tuple[str | None, str], str] = {}
    for name, driver in drivers.items():
        if isinstance(driver.settings, SerialSettings) and driver.settings.port.startswith("/"):
            port = driver.settings.port
            first = users.setdefault((config.computer_of(name), port), name)
            if first != name:
                yield f"instruments.{name}.port: {first} has {port} too. Give each its own port."
