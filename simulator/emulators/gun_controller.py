"""A ship's gun controller, which sends a GCS90 or a GUNCO message after each shot.

No real message was seen. The padding, the separators, the flags and what the length counts are
guesses.
"""

from collections.abc import Collection
from typing import Literal, NamedTuple

from daq.timebase import NS_PER_S, to_datetime
from simulator.emulators.base import Emulator

Layout = Literal["GCS90", "GUNCO"]
_MESSAGE_DELAY_NS = 4 * NS_PER_S // 5
_GUN_VOLUME_IN3 = 250


class Faults(NamedTuple):
    """The numbers of the guns, from 1, that go wrong in one shot."""

    auto_fires: Collection[int] = ()
    misfires: Collection[int] = ()
    out_of_time: Collection[int] = ()


class GunController(Emulator):
    """It takes no commands.

    Parameters
    ----------
    layout
        Which message it sends.
    line
        The line's name, of up to 8 characters.
    first_shot
        The first shot point.
    guns
        How many guns the array has.
    """

    def __init__(self, layout: Layout, line: str, first_shot: int, guns: int = 4) -> None:
        self.line, self.next_shot = line, first_shot
        self._layout, self._guns = layout, range(1, guns + 1)
        self._unsent: list[tuple[int, str]] = []

    def shoot(self, time_ns: int, faults: Faults | None = None) -> None:
        """Note a shot, whose message then leaves 0.8 s after `time_ns`."""
        compose = self._gcs90 if self._layout == "GCS90" else self._gunco
        self._unsent.append((time_ns + _MESSAGE_DELAY_NS, compose(time_ns, faults or Faults())))
        self.next_shot += 1

    def advance(self, now_ns: int) -> bytes:
        due = [text for at_ns, text in self._unsent if at_ns <= now_ns]
        del self._unsent[: len(due)]
        return "".join(f"{text}\r\n" for text in due).encode()

    def _gcs90(self, time_ns: int, faults: Faults) -> str:
        fired = len(self._guns) - len(faults.misfires)
        body = (
            f"{self.line:<8.8}{self.next_shot:010d}01E{to_datetime(time_ns):%y/%m/%d:%H:%M:%S}11"
            f"{len(self._guns):02d}{fired:02d}{len(faults.out_of_time):02d}"
            f"{len(faults.auto_fires):02d}{len(faults.misfires):02d}"
            f"004{fired * _GUN_VOLUME_IN3:05d} 0.10 0.20    200000001990"
        )
        for gun in self._guns:
            detected, auto_fired = "NP"[gun not in faults.misfires], "NY"[gun in faults.auto_fires]
            error = 35 if gun in faults.out_of_time else 1
            body += f"{gun:02d}A{detected}1{auto_fired} 000120500{error:03d}060"
        return f"*GCS90{len(body) + 2:04d}{body}"

    def _gunco(self, time_ns: int, faults: Faults) -> str:
        guns = (
            f"{gun},{3.5 if gun in faults.out_of_time else 0.1},12.0,"
            f"{int(gun in faults.out_of_time)},{int(gun in faults.auto_fires)}"
            for gun in self._guns
        )
        stamp = f"{to_datetime(time_ns):%H:%M:%S,%Y-%m-%d}"
        return f"$PSHGUN,SIM,{stamp},L,{len(self._guns)},{','.join(guns)}*"
