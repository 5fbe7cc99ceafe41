"""Alarms that stay in view until they have both cleared and been acknowledged."""

import msgspec
from msgspec.structs import replace

from daq.messages import Acknowledgement, Alarm, Health, Message, Severity


class Latched(msgspec.Struct, frozen=True):
    stream: str
    key: str
    severity: Severity
    text: str
    raised_ns: int
    active: bool = True
    acknowledged: bool = False


class AlarmBoard(msgspec.Struct):
    latched: dict[tuple[str, str], Latched] = {}

    def worst_first(self) -> list[Latched]:
        """Unacknowledged before acknowledged, then by severity, then the standing and the new."""
        return sorted(
            self.latched.values(),
            key=lambda a: (a.acknowledged, a.severity != "critical", not a.active, -a.raised_ns),
        )

    def observe(self, message: Message) -> list[Latched]:
        """Return the alarms that a message raises, clears or acknowledges.

        A heartbeat lists all of a service's alarms, which makes up for any record the bus lost.
        """
        match message.body:
            case Alarm(active=True) as alarm:
                return self._raise(message, alarm)
            case Alarm(key):
                return self._clear(message.stream, key)
            case Health(alarms=alarms):
                standing = {alarm.key for alarm in alarms}
                gone = [k for s, k in self.latched if s == message.stream and k not in standing]
                changes = [self._clear(message.stream, key) for key in gone]
                changes += [self._raise(message, alarm) for alarm in alarms]
                return [latched for change in changes for latched in change]
            case Acknowledgement(stream, key) if known := self.latched.get((stream, key)):
                return [] if known.acknowledged else self._put(replace(known, acknowledged=True))
        return []

    def _raise(self, message: Message, alarm: Alarm) -> list[Latched]:
        known = self.latched.get((message.stream, alarm.key))
        if known and known.active and (known.severity, alarm.severity) != ("warning", "critical"):
            self._put(replace(known, severity=alarm.severity, text=alarm.text))
            return []
        return self._put(
            Latched(message.stream, alarm.key, alarm.severity, alarm.text, message.host_ns)
        )

    def _clear(self, stream: str, key: str) -> list[Latched]:
        known = self.latched.get((stream, key))
        return self._put(replace(known, active=False)) if known and known.active else []

    def _put(self, alarm: Latched) -> list[Latched]:
        if alarm.acknowledged and not alarm.active:
            del self.latched[alarm.stream, alarm.key]
        else:
            self.latched[alarm.stream, alarm.key] = alarm
        return [alarm]
