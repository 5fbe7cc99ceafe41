"""All that shot control needs of the world. A node provides it, and so can a test."""

from typing import Protocol

from daq.messages import Record, Severity


class Host(Protocol):
    def steady_s(self) -> float:
        """The clock that shots are scheduled on. It never steps, but a simulation may race it."""

    def real_s(self) -> float:
        """Time as it really passes, even while the computer sleeps."""

    def wall_s(self) -> float:
        """The computer's date and time, which may step."""

    def record(self, *bodies: Record) -> None: ...

    def raise_alarm(self, key: str, severity: Severity, text: str) -> None: ...

    def clear_alarm(self, key: str) -> None: ...

    def command_is_waiting(self) -> bool: ...

    def note_armed(self, armed: bool) -> None:
        """Leave word of whether the instrument may be armed, in case this process ends."""

    def supervisor_pid(self) -> int | None:
        """Of this computer's supervisor, if one is alive at this instant."""

    def remember(self, memory: bytes) -> None:
        """Keep this for the next process, or raise `OSError`."""

    def recall(self) -> bytes | None:
        """What was last remembered, if anything."""
