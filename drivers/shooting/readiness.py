"""Whether a shot fired now would be recorded, and could be stopped."""

import math
from typing import NamedTuple

from daq.messages import Health, Interruption, Message, RecorderStatus, Samples
from daq.services.node import JOURNAL_ALARM
from daq.services.service import BEAT_S, SILENT_S
from drivers.shooting.host import Host

_ADC_LATE_S = 1.0
_ADC_LOST_S = 3.0
_BUS_LATE_S = 3 * BEAT_S
"""The supervisor's heartbeat comes through the bus, as a stop would."""
_RECORDER_LOST_S = 120.0
"""The journals cover for the recorder, so a restart of it need not spoil a line."""


class Streams(NamedTuple):
    adc: str
    """The one that holds the time breaks."""
    supervisor: str


class Readiness:
    def __init__(self, host: Host, streams: Streams) -> None:
        self._host, self._streams = host, streams
        self._samples_steady_s = self._samples_real_s = -math.inf
        self._recorder_real_s = self._supervisor_real_s = -math.inf
        self._interrupted = self._unwritable = False

    def observe(self, message: Message) -> None:
        real_s = self._host.real_s()
        match message.body:
            case RecorderStatus(recording=recording):
                self._recorder_real_s = real_s if recording else -math.inf
            case Health() if message.stream == self._streams.supervisor:
                self._supervisor_real_s = real_s
            case Health(alarms=alarms) if message.stream == self._streams.adc:
                # A disk that fills suddenly can end the recorder before it says so.
                self._unwritable = any(alarm.key == JOURNAL_ALARM for alarm in alarms)
            case Samples() if message.stream == self._streams.adc:
                self._samples_steady_s, self._samples_real_s = self._host.steady_s(), real_s
                self._interrupted = False
            case Interruption() if message.stream == self._streams.adc:
                self._interrupted = True

    @property
    def ready(self) -> bool:
        """If not, a shot waits: for news, or for `doubt` to end the firing."""
        return self._sampling() and self._host.real_s() - self._supervisor_real_s <= _BUS_LATE_S

    def doubt(self, supervisor_pid: int | None, *, arming: bool = False) -> str | None:
        """Why the source must not be armed under this supervisor, or stay so."""
        real_s = self._host.real_s()
        # Its silence would not show it: systemd starts another in less time than that takes.
        if supervisor_pid is None or supervisor_pid != self._host.supervisor_pid():
            return "the supervisor has stopped"
        if self._adc_silence_s() > _ADC_LOST_S or (arming and not self._sampling()):
            return f"no samples are coming from {self._streams.adc}"
        if self._unwritable:
            return f"{self._streams.adc} cannot write its samples to the disk"
        if real_s - self._recorder_real_s > (SILENT_S if arming else _RECORDER_LOST_S):
            return "the recorder is not recording"
        if real_s - self._supervisor_real_s > SILENT_S:
            return "the supervisor or the bus is not running"
        return None

    def _sampling(self) -> bool:
        return not self._interrupted and self._adc_silence_s() <= _ADC_LATE_S

    def _adc_silence_s(self) -> float:
        """A simulation may race or stand still, and neither is a dead instrument."""
        host = self._host
        return min(host.steady_s() - self._samples_steady_s, host.real_s() - self._samples_real_s)
