"""The ship's own gun controller, which fires the source and reports each shot. It is only heard."""

import math

from daq.messages import Record
from daq.settings import Positive
from daq.timebase import Timebase
from drivers.instruments.gun_messages import read_gun_message
from drivers.port import Port
from drivers.shooting.rules import PermitSettings, Rules
from drivers.shooting.source import ReportingSource
from drivers.talker import Datagrams, Talker, TalkerSettings


class GunControllerSettings(TalkerSettings, frozen=True, kw_only=True):
    silence_s: Positive = math.inf
    """Between lines a controller says nothing. A shot with no message has its own alarm."""
    message_delay_s: Positive = 3.0
    """The longest time from a shot to the end of its message."""
    permit: PermitSettings = PermitSettings()
    """Its waits are shown and logged, but cannot be enforced."""


class GunController(
    Talker[GunControllerSettings], ReportingSource[GunControllerSettings, Port | Datagrams]
):
    settings_type = GunControllerSettings
    language = "GCS90 or GUNCO messages"
    _longest_line = 4000
    probe_s = 2.0

    def __init__(self, settings: GunControllerSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self.silence_s = settings.silence_s if settings.silence_s < math.inf else None

    @property
    def rules(self) -> Rules:
        return self.settings.permit.rules()

    @property
    def message_delay_s(self) -> float:
        return self.settings.message_delay_s

    def readings(self, line: str) -> list[Record]:
        shot = read_gun_message(line)
        self.detail = f"line {shot.line}, shot {shot.number}" if shot.number else "a shot"
        return [shot]

    def _judge_silence(self, link: Port | Datagrams) -> str:
        return f"{link.url} is open. It is silent, as a controller is until it fires"
