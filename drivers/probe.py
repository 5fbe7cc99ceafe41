"""Looking for each instrument, for `timebreak check`."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

from serial.tools.list_ports import comports

from daq.channels import ACOUSTIC_ROLES
from daq.config import Config
from drivers.driver import SerialSettings
from drivers.port import InstrumentError
from drivers.registry import AnyDriver, configured_drivers
from drivers.trigger_lines import TriggerLines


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
    lines = TriggerLines(config)
    findings = {name: _probe(name, drivers[name], lines) for name in here if name in lines.bare}
    if astray := [name for name, finding in findings.items() if not finding.found]:
        why = f"Not tried, because the trigger line of {astray[0]} may be on it. Find that first."
        unsafe = [name for name in here if name not in findings and lines.could_reach(name)]
        findings |= {name: Finding(name, False, why) for name in unsafe}
    rest = [name for name in here if name not in findings]
    with ThreadPoolExecutor(max(len(rest), 1)) as pool:
        findings |= {f.name: f for f in pool.map(lambda n: _probe(n, drivers[n], lines), rest)}
    return [findings[name] for name in here]


def _probe(name: str, driver: AnyDriver, lines: TriggerLines) -> Finding:
    try:
        lines.keep_off(name)
        with closing(driver.connect()) as link:
            return Finding(name, True, driver.identify(link))
    except InstrumentError as error:
        return Finding(name, False, f"{error}{_other_ports(driver)}")


def _other_ports(driver: AnyDriver) -> str:
    """A device that is missing has most often come up under another name."""
    port = driver.settings.port if isinstance(driver.settings, SerialSettings) else ""
    if not port.startswith("/dev/") or os.path.lexists(port):
        return ""
    present = [f"{p.device} ({p.description})" for p in sorted(comports()) if p.vid]
    return f" USB serial ports here: {', '.join(present) or 'none'}."


def advice(config: Config) -> list[str]:
    """What is allowed, but is more likely an oversight."""
    drivers = configured_drivers(config, "the configuration").values()
    channels = [channel for driver in drivers for channel in driver.settings.adc_channels()]
    notes = []
    if channels and not any(channel.gives_time_breaks for channel in channels):
        notes.append(
            'No channel has role = "time_break" or detect = true, so traces can be cut only with '
            "another ship's shot log."
        )
    if channels and not any(channel.role in ("wwvb", "irig-b", "pps") for channel in channels):
        notes.append("No channel carries a time code or pulse-per-second, so UTC will be rough.")
    unknown = [c.name for c in channels if c.role in ACOUSTIC_ROLES and c.sensitivity_db is None]
    if unknown:
        notes.append(f"With no sensitivity_db, these stay in volts: {', '.join(unknown)}.")
    return notes
