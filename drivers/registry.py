"""Finding each configured instrument's driver, by the entry point group `timebreak.drivers`."""

from collections import Counter
from collections.abc import Mapping
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from daq.channels import ACOUSTIC_ROLES
from daq.config import Config
from daq.errors import InputError
from daq.settings import parse_settings, suggestion
from daq.timebase import HostTimebase, Timebase
from drivers.driver import Driver, SerialSettings
from drivers.receiver import Receiver
from drivers.replay.adc import PlayedAdc
from drivers.replay.log import PlayedLog
from drivers.shooting.source import Source

AnyDriver = Driver[Any, Any]
_STAND_INS: dict[str, type[AnyDriver]] = {"played-adc": PlayedAdc, "played-log": PlayedLog}
"""For replays only: no instrument speaks their protocols."""


def make_driver(config: Config, name: str, timebase: Timebase, file: Path | str) -> AnyDriver:
    """`file` is what errors name."""
    table, key = config.instruments[name], f"instruments.{name}"
    known = entry_points(group="timebreak.drivers")
    wanted = table.get("driver")
    if config.clock.simulated and (stand_in := _STAND_INS.get(str(wanted))):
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
    drivers = {name: make_driver(config, name, HostTimebase(), file) for name in config.instruments}
    if problem := _mismatch(config, drivers) or _shared_port(config, drivers):
        raise InputError(f"{file}: {problem}")
    return drivers


def _mismatch(config: Config, drivers: Mapping[str, AnyDriver]) -> str | None:
    channels = [c for driver in drivers.values() for c in driver.settings.adc_channels()]
    for name, count in Counter(channel.name for channel in channels).items():
        if count > 1:
            return f"{count} channels are named {name!r}. Give each a name of its own."
    receivers = [
        name for name, driver in drivers.items() if isinstance(driver, Receiver | PlayedLog)
    ]
    for channel in channels:
        if channel.receiver and channel.receiver not in receivers:
            hint = suggestion(channel.receiver, receivers)
            return f"channel {channel.name}: no receiver is named {channel.receiver!r}. {hint}"
    acoustic = [channel.name for channel in channels if channel.role in ACOUSTIC_ROLES]
    if (wanted := config.quicklook.channel) and wanted not in acoustic:
        return (
            f"quicklook.channel: no hydrophone is named {wanted!r}. {suggestion(wanted, acoustic)}"
        )
    for name, driver in drivers.items():
        if isinstance(driver, Source) and not any(c.gives_time_breaks for c in channels):
            return (
                f'instruments.{name}: a source needs an ADC channel with role = "time_break", '
                "or a hydrophone with detect = true."
            )
    return None


def _shared_port(config: Config, drivers: Mapping[str, AnyDriver]) -> str | None:
    users: dict[tuple[str | None, str], str] = {}
    for name, driver in drivers.items():
        if isinstance(driver.settings, SerialSettings) and driver.settings.port.startswith("/"):
            port = driver.settings.port
            first = users.setdefault((config.computer_of(name), port), name)
            if first != name:
                return f"instruments.{name}.port: {first} has {port} too. Give each its own port."
    return None
