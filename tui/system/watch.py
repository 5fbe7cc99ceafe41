"""What a watch can tell the system to do. The console, `ctl` and the demo all use this."""

from collections.abc import Callable
from pathlib import Path

from daq.bus import requests
from daq.bus.client import ask, query
from daq.bus.requests import Request
from daq.bus.sockets import Route
from daq.channels import ACOUSTIC_ROLES, Channel
from daq.config import Config
from daq.errors import RefusedError
from daq.geodesy import Place
from daq.messages import SourceStatus
from daq.settings import suggestion
from daq.site import Site
from drivers.receiver import Receiver, buoy_frequency_hz
from drivers.registry import configured_drivers
from drivers.shooting.source import Source


class Watch:
    """Each method returns once the thing is done, or raises `RefusedError` saying why not."""

    def __init__(self, config: Config, file: Path | str = "the configuration") -> None:
        self.route = Route.for_client(Site(config))
        drivers = configured_drivers(config, file)
        self.sources = [name for name, driver in drivers.items() if isinstance(driver, Source)]
        self.receivers = [name for name, driver in drivers.items() if isinstance(driver, Receiver)]
        self.adc_of = {
            channel.name: name
            for name, driver in drivers.items()
            for channel in driver.settings.adc_channels()
        }
        self.channels: dict[str, Channel] = {
            channel.name: channel
            for driver in drivers.values()
            for channel in driver.settings.adc_channels()
        }

    def note(self, text: str) -> None:
        ask(self.route, "logbook", requests.AddNote(text))

    def start_line(self, name: str) -> None:
        ask(self.route, "logbook", requests.StartLine(name))

    def end_line(self) -> None:
        ask(self.route, "logbook", requests.EndLine())

    def deploy(
        self,
        name: str,
        channel: str | None = None,
        *,
        buoy_channel: int | None = None,
        hydrophone_depth_m: float | None = None,
        life_s: float | None = None,
        dropped_ns: int | None = None,
        place: Place | None = None,
    ) -> None:
        """Log a buoy's drop on an ADC channel and, given its radio channel, tune to it."""
        heard_on = self._buoy_channel(channel)
        frequency_hz = None if buoy_channel is None else radio_frequency_hz(buoy_channel)
        latitude_deg, longitude_deg = place or (None, None)
        drop = requests.DeployBuoy(
            name, heard_on.name, hydrophone_depth_m, life_s, dropped_ns, latitude_deg, longitude_deg
        )
        ask(self.route, "logbook", drop)
        if frequency_hz:
            try:
                self.tune(frequency_hz, heard_on.receiver)
            except RefusedError as refusal:
                raise RefusedError(f"The drop is logged, but not tuned: {refusal}") from refusal

    def tune(self, frequency_hz: int, receiver: str | None = None) -> None:
        ask(self.route, _choose("receiver", receiver, self.receivers), requests.Tune(frequency_hz))

    def set_gain(
        self, channel: str, *, range_v: float | None = None, gain_db: float | None = None
    ) -> None:
        """Change a channel's ADC range, or log that its preamplifier has just been changed."""
        adc = self.adc_of[_choose("channel", channel, list(self.channels))]
        ask(self.route, adc, requests.SetGain(channel, range_v, gain_db))

    def acknowledge(self, stream: str, key: str) -> None:
        ask(self.route, "logbook", requests.Acknowledge(stream, key))

    def edit_horizon(self, edit: requests.EditHorizon) -> None:
        ask(self.route, "quicklook", edit)

    def arm(self, source: str | None = None) -> SourceStatus:
        """The caller must have had the operator confirm."""
        return self._with_token(source, requests.Arm)

    def fire_every(self, interval_s: float, source: str | None = None) -> SourceStatus:
        return self._with_token(source, lambda token: requests.FireEvery(token, interval_s))

    def fire_once(self, source: str | None = None) -> SourceStatus:
        return self._with_token(source, requests.FireOnce)

    def hold(self, source: str | None = None) -> SourceStatus:
        name = _choose("source", source, self.sources)
        return query(self.route, name, requests.Hold(), SourceStatus)

    def make_safe(self, reason: str = "stopped by the operator") -> None:
        """Stop every source, trying them all before any failure is reported."""
        failures = []
        for name in self.sources:
            try:
                ask(self.route, name, requests.MakeSafe(reason))
            except RefusedError as refusal:
                failures.append(str(refusal))
        if failures:
            raise RefusedError(f"{' '.join(failures)} Use the hardware arm switch.")

    def _with_token(self, source: str | None, request: Callable[[str], Request]) -> SourceStatus:
        name = _choose("source", source, self.sources)
        token = query(self.route, name, requests.ReadSource(), SourceStatus).token
        return query(self.route, name, request(token), SourceStatus, timeout_s=15.0)

    def _buoy_channel(self, wanted: str | None) -> Channel:
        acoustic = [name for name, c in self.channels.items() if c.role in ACOUSTIC_ROLES]
        buoys = [name for name in acoustic if self.channels[name].role == "sonobuoy"]
        return self.channels[_choose("channel", wanted, acoustic if wanted else buoys or acoustic)]


def radio_frequency_hz(buoy_channel: int) -> int:
    try:
        return buoy_frequency_hz(buoy_channel)
    except ValueError as error:
        raise RefusedError(f"{error}.".capitalize()) from error


def _choose(what: str, wanted: str | None, choices: list[str]) -> str:
    if wanted in choices:
        return wanted
    if not choices:
        raise RefusedError(f"No {what} is configured.")
    if wanted:
        raise RefusedError(f"There is no {what} named {wanted!r}. {suggestion(wanted, choices)}")
    if len(choices) > 1:
        raise RefusedError(f"Say which {what}: {', '.join(choices)}.")
    return choices[0]
