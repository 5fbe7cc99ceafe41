"""What a watch can tell the system to do. The console, `ctl` and the demo all use this."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from daq.bus import requests
from daq.bus.client import ask, query
from daq.bus.requests import Request
from daq.bus.sockets import Route
from daq.bus.standing import StandingOrder
from daq.channels import ACOUSTIC_ROLES, Channel
from daq.config import Config
from daq.errors import RefusedError
from daq.geodesy import Place
from daq.messages import Animal, Buoy, Message, SourceStatus
from daq.services.alarm_board import Latched
from daq.services.history import History
from daq.settings import suggestion
from daq.site import Site
from daq.timebase import HostTimebase
from drivers.receiver import Receiver, buoy_frequency_hz
from drivers.registry import configured_drivers, make_driver
from drivers.shooting.plans import find_plan
from drivers.shooting.source import Source
from tui.system.stopping import give_standing_order

Statuses = dict[str, SourceStatus]
"""Where an order has left each source, by its name."""

_USE_THE_SWITCH = "Use the hardware arm switch."
_LONGEST_TEXT = 2000


class Watch:
    """Each method returns once the thing is done, or raises `RefusedError` saying why not."""

    def __init__(self, config: Config, file: Path | str = "the configuration") -> None:
        self.route = Route.for_client(Site(config))
        self._config, self._file = config, file
        # An ADC's driver is slow to load, and no order to a source should wait for it.
        others = [name for name, table in config.instruments.items() if "channels" not in table]
        drivers = {name: make_driver(config, name, HostTimebase(), file) for name in others}
        self.sources = [name for name, driver in drivers.items() if isinstance(driver, Source)]
        self.listen_only = [
            n for n, d in drivers.items() if isinstance(d, Source) and not d.outputs
        ]
        """The sources that Timebreak can neither fire nor stop."""
        self.triggered = [name for name in self.sources if name not in self.listen_only]
        self.plans = {name: getattr(drivers[name].settings, "plans", {}) for name in self.sources}
        """The configured shot plans of each source, by name."""
        self.receivers = [name for name, driver in drivers.items() if isinstance(driver, Receiver)]

    @cached_property
    def channels(self) -> dict[str, Channel]:
        """Every ADC's channels, by name."""
        return {channel.name: channel for _, channel in self._wiring}

    @cached_property
    def _wiring(self) -> list[tuple[str, Channel]]:
        drivers = configured_drivers(self._config, self._file)
        return [(name, c) for name, each in drivers.items() for c in each.settings.adc_channels()]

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
        adc_of = {each.name: adc for adc, each in self._wiring}
        adc = adc_of[_choose("channel", channel, list(adc_of))]
        ask(self.route, adc, requests.SetGain(channel, range_v, gain_db))

    def unacknowledged_alarms(self) -> list[Latched]:
        history = query(self.route, "logbook", requests.ReadHistory(), History)
        return [alarm for alarm in history.alarms.worst_first() if not alarm.acknowledged]

    def acknowledge(self, stream: str, key: str) -> None:
        ask(self.route, "logbook", requests.Acknowledge(stream, key))

    def edit_horizon(self, edit: requests.EditHorizon) -> None:
        ask(self.route, "quicklook", edit)

    def arm(self, source: str | None = None) -> SourceStatus:
        """The caller must have had the operator confirm."""
        return self._with_token(source, requests.Arm)

    def ramp_up(
        self, interval_s: float, source: str | None = None, *, duration_s: float | None = None
    ) -> SourceStatus:
        """Add outputs in stages, and then go on firing at full power at the same interval."""
        return self._with_token(source, lambda t: requests.RampUp(t, interval_s, duration_s))

    def fire_every(
        self, interval_s: float, source: str | None = None, *, dither_s: float = 0.0
    ) -> SourceStatus:
        return self._with_token(source, lambda t: requests.FireEvery(t, interval_s, dither_s))

    def fire_by_distance(
        self, spacing_m: float, source: str | None = None, *, dither_s: float = 0.0
    ) -> SourceStatus:
        return self._with_token(source, lambda t: requests.FireByDistance(t, spacing_m, dither_s))

    def fire_by_plan(
        self,
        plan: str | Path,
        source: str | None = None,
        *,
        origin: Place | None = None,
        dither_s: float = 0.0,
    ) -> SourceStatus:
        """`plan` is a name in `plans`, or a table's file; a bad one raises `InputError`.

        Ranges count from `origin`: by default the last buoy's drop, or with no buoy the ship.
        """
        shots = find_plan(plan, self.plans[self._triggered(source)])
        latitude_deg, longitude_deg = origin or self._last_drop() or (None, None)
        return self._with_token(
            source,
            lambda token: requests.FireByPlan(
                token, Path(plan).name, shots, latitude_deg, longitude_deg, dither_s
            ),
        )

    def fire_once(self, source: str | None = None) -> SourceStatus:
        return self._with_token(source, requests.FireOnce)

    def hold(self, source: str | None = None) -> Statuses:
        """Hold one source, or by default all that Timebreak fires."""
        names = self.triggered if self.triggered and not source else [self._triggered(source)]
        return self._give_standing_order(requests.Hold(), names)

    def make_safe(self, reason: str = "stopped by the operator") -> Statuses:
        """Stop every source, and return only if each that Timebreak fires has confirmed."""
        return self._give_standing_order(requests.MakeSafe(_sendable(reason)), self.triggered)

    def start_watch(self, observer: str = "", *, poor_visibility: bool = False) -> Statuses:
        """Start the pre-watch. Given again, it changes the visibility and keeps the time."""
        return self._tell_once(lambda token: requests.StartWatch(token, observer, poor_visibility))

    def end_watch(self) -> Statuses:
        return self._give_standing_order(requests.EndWatch(), self.sources)

    def sighting(
        self, animal: Animal = "whale", distance_m: float | None = None, text: str = ""
    ) -> Statuses:
        """Log an animal. The permit's zones say whether it stops the source or delays a start."""
        seen = requests.Sighting(animal, distance_m, _sendable(text))
        return self._give_standing_order(seen, self.sources)

    def shut_down(
        self, animal: Animal = "whale", distance_m: float | None = None, text: str = ""
    ) -> Statuses:
        """Stop every source for wildlife, whatever the zones say, and start the waiting time."""
        seen = requests.Sighting(animal, distance_m, _sendable(text), shut_down=True)
        return self._give_standing_order(seen, self.sources)

    def all_clear(self, text: str = "") -> Statuses:
        """Every animal has been seen to leave. Nothing starts by itself."""
        return self._tell_once(lambda token: requests.AllClear(token, text))

    def refuse_if_only_listening(self) -> None:
        """After a stop, raise `RefusedError` if a source is beyond Timebreak's control."""
        if names := ", ".join(self.listen_only):
            others = f"{', '.join(self.triggered)}: SAFE. " if self.triggered else ""
            raise RefusedError(
                f"{others}Timebreak only listens to {names}. Stop it at its controller."
            )

    def source_status(self, source: str | None = None) -> SourceStatus:
        name = _choose("source", source, self.sources)
        return query(self.route, name, requests.ReadSource(), SourceStatus)

    def _give_standing_order(self, order: StandingOrder, names: list[str]) -> Statuses:
        given = replace(order, given_ns=time.time_ns())
        return _tell_each(
            names, lambda name: give_standing_order(self.route, name, given), _USE_THE_SWITCH
        )

    def _tell_once(self, request: Callable[[str], Request]) -> Statuses:
        """For an order that brings a shot nearer. `request` takes a token."""
        return _tell_each(
            self.sources,
            lambda name: query(self.route, name, request(self._token(name)), SourceStatus),
        )

    def _with_token(self, source: str | None, request: Callable[[str], Request]) -> SourceStatus:
        name = self._triggered(source)
        return query(self.route, name, request(self._token(name)), SourceStatus, timeout_s=15.0)

    def _token(self, source: str) -> str:
        return self.source_status(source).token

    def _triggered(self, wanted: str | None) -> str:
        """A listen-only source is chosen only by name, or for want of another."""
        return _choose("source", wanted, self.sources if wanted else self.triggered or self.sources)

    def _last_drop(self) -> Place | None:
        log = query(self.route, "logbook", requests.ReadLog(), list[Message])
        buoys = [message.body for message in log if isinstance(message.body, Buoy)]
        if not buoys:
            return None
        last = max(reversed(buoys), key=lambda buoy: buoy.dropped_ns)
        if math.isnan(last.latitude_deg):
            raise RefusedError(f"Buoy {last.name} has no position. Give the plan's origin.")
        return Place(last.latitude_deg, last.longitude_deg)

    def _buoy_channel(self, wanted: str | None) -> Channel:
        acoustic = [name for name, c in self.channels.items() if c.role in ACOUSTIC_ROLES]
        buoys = [name for name in acoustic if self.channels[name].role == "sonobuoy"]
        return self.channels[_choose("channel", wanted, acoustic if wanted else buoys or acoustic)]


def radio_frequency_hz(buoy_channel: int) -> int:
    try:
        return buoy_frequency_hz(buoy_channel)
    except ValueError as error:
        raise RefusedError(f"{error}.".capitalize()) from error


def _tell_each(names: list[str], tell: Callable[[str], SourceStatus], remedy: str = "") -> Statuses:
    """All at once, so that one which does not answer cannot delay the stop of another."""
    with ThreadPoolExecutor(len(names) or 1) as pool:
        outcomes = {name: pool.submit(tell, name) for name in names}
    failures = [each.exception() for each in outcomes.values()]
    if refusals := [str(failure) for failure in failures if isinstance(failure, RefusedError)]:
        raise RefusedError(" ".join([*refusals, remedy]).strip())
    return {name: outcome.result() for name, outcome in outcomes.items()}


def _sendable(text: str) -> str:
    """The bus drops text that is too long or is not Unicode, and a stop must never be dropped."""
    return text[:_LONGEST_TEXT].encode(errors="replace").decode()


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
