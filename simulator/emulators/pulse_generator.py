"""The Quantum Composers 95xx / BNC 575 pulse generator, with all its ways of firing by surprise.

It powers up in its most dangerous state: continuous, trigger disabled and every output enabled.
Three things are assumed, and were not found in a manual: the timer of a disabled channel still
feeds the other outputs' multiplexers, stopping the unit cancels a pulse that is in its delay, and
a gate whose input is unconnected inhibits.
"""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from simulator.emulators.base import CommandBuffer, Emulator
from simulator.emulators.scpi import (
    Choice,
    Code,
    Number,
    Parameter,
    RefusalError,
    Switch,
    short_form,
)
from simulator.sampling import nanoseconds

OUTPUTS = "ABCDEFGH"
LATENCY_NS = 250_000
"""From a command to its pulse."""
_MOST_REPORTED = 1000
_IDENTITY = "BNC,575-8,31183,2.4.1"
_MODES = ("NORMal", "SINGle", "BURSt", "DCYCle")
_GATES = ("DISabled", "PULSe", "OUTPut")
_KEYWORDS = (
    *("PULSe", "INSTrument", "CATalog", "SYSTem", "COMMunicate", "SERial", "ECHO", "STATe"),
    *("MODe", "PERiod", "BCOunter", "TRIGger", "EDGe", "LEVel", "WIDTh", "DELay", "POLarity"),
    *("CMODe", "OUTPut", "AMPLitude", "GATe", "CGATe", "MUX", "SYNC", "WCOunter"),
)
_TIMER: dict[str, Parameter] = {
    "STAT": Switch("0"),
    "MOD": Choice("NORM", _MODES),
    "PER": Number("0.001000000", 50e-9, 5000),
    "BCO": Number("10", 1, 9_999_999),
    "TRIG:MOD": Choice("DIS", ("DISabled", "TRIGgered")),
    "TRIG:EDG": Choice("RIS", ("RISing", "FALLing")),
    "TRIG:LEV": Number("2.50", 0.2, 15),
    "GAT:MOD": Choice("DIS", (*_GATES, "CHANnel")),
}
_OUTPUT: dict[str, Parameter] = {
    "STAT": Switch("1"),
    "WIDT": Number("0.000100000", 10e-9, 999.9),
    "DEL": Number("0.000000000", 0, 999.9),
    "POL": Choice("NORM", ("NORMal", "COMPlement", "INVerted")),
    "CMOD": Choice("NORM", _MODES),
    "OUTP:MOD": Choice("TTL", ("TTL", "ADJustable")),
    "OUTP:AMPL": Number("4.00", 2, 20),
    "MUX": Number("0", 0, 255),
    "SYNC": Choice("T0", ("T0", *(f"CH{name}" for name in OUTPUTS))),
    "WCO": Number("0", 0, 9_999_999),
    "CGAT": Choice("DIS", _GATES),
}


class _Pulse(NamedTuple):
    time_ns: int
    output: int
    cycle: int


@dataclass
class _Train:
    next_ns: int
    period_ns: int
    left: float


class PulseGenerator(Emulator):
    """Calls `on_pulse` with the time of each cycle's first pulse, and of any double pulse."""

    def __init__(self, on_pulse: Callable[[int], None], now_ns: int) -> None:
        self.pulses = 0
        """Cycles in which any output pulsed."""
        self.output_pulses: Counter[str] = Counter()
        """The pulses of each output, by its letter."""
        self.last_outputs = ""
        """The letters of the outputs that pulsed in the latest cycle."""
        self._on_pulse = on_pulse
        self._cycles = self._last_pulsed_cycle = 0
        self._pulsed_in_cycle: set[int] = set()
        self._now_ns = now_ns
        self._commands = CommandBuffer(b"\n")
        self._echo = {"ECHO": "0"}
        self._reset()

    @property
    def armed(self) -> bool:
        """Whether the system timer is running, or waiting for a trigger."""
        return self._channels[0]["STAT"] == "1"

    def receive(self, data: bytes) -> bytes:
        replies = []
        for raw in self._commands.feed(data):
            line = raw.decode("latin-1").rstrip("\r")
            if self._echo["ECHO"] == "1":
                replies.append(line)
            try:
                replies.append(self._obey(line.strip().upper()))
            except RefusalError as refusal:
                replies.append(str(refusal))
        return "".join(f"{reply}\r\n" for reply in replies).encode("latin-1")

    def advance(self, now_ns: int) -> bytes:
        self._now_ns = now_ns
        self._run_train()
        self._emit()
        return b""

    def disconnect(self) -> None:
        """It has its own power, so it stays armed, or goes on firing."""
        self._commands.clear()

    def trigger(self) -> None:
        """An edge on the external input, or `*TRG`."""
        timer = self._channels[0]
        if timer["STAT"] == "1" and timer["TRIG:MOD"] == "TRIG" and self._train is None:
            self._begin_train()

    def power_cycle(self) -> None:
        """It comes back stopped, and with none of its settings."""
        self._commands.clear()
        self._reset()

    def set_continuous(self) -> None:
        """As at its panel. The next trigger would start an endless train."""
        self._channels[0]["MOD"] = "NORM"

    def leave_double_pulse(self) -> None:
        """As its last user might: output A also carries timer H, which runs 0.15 s later."""
        self._channels[1]["MUX"], self._channels[8]["DEL"] = "129", "0.150000000"

    def _reset(self) -> None:
        tables = (_TIMER, *[_OUTPUT] * len(OUTPUTS))
        self._channels = [{key: kind.default for key, kind in table.items()} for table in tables]
        for number, output in enumerate(self._channels[1:]):
            output["MUX"] = str(1 << number)
        self._pending: list[_Pulse] = []
        self._cycles_since_start = 0
        self._selected = 1
        self._train: _Train | None = None
        self._spent: set[int] = set()

    def _obey(self, line: str) -> str:
        if not line.startswith((":", "*")):
            raise RefusalError(Code.NO_PREFIX)
        header, _, parameter = line.partition(" ")
        query, header = header.endswith("?"), header.removesuffix("?")
        words = header[1:].split(":")
        if "" in words:
            raise RefusalError(Code.KEYWORD_MISSING)
        if header.startswith("*"):
            return self._common(header, query)
        words[0], number = re.split(r"(?=[0-9]*$)", words[0], maxsplit=1)
        root, *path = (short_form(word, _KEYWORDS, Code.KEYWORD_UNKNOWN) for word in words)
        match root, ":".join(path):
            case _, "":
                raise RefusalError(Code.KEYWORD_MISSING)
            case "PULS", key:
                return self._pulse_command(number, key, query, parameter.strip())
            case "INST", "CAT":
                return _answer(", ".join(["T0", *(f"CH{name}" for name in OUTPUTS)]), query)
            case "SYST", "COMM:SER:ECHO":
                return _access(self._echo, "ECHO", Switch("0"), query, parameter.strip())
        raise RefusalError(Code.KEYWORD_UNKNOWN)

    def _common(self, header: str, query: bool) -> str:
        if header == "*IDN":
            return _answer(_IDENTITY, query)
        actions = {"*RST": self._reset, "*TRG": self.trigger, "*ARM": self._spent.clear}
        if header not in actions:
            raise RefusalError(Code.KEYWORD_UNKNOWN)
        if query:
            raise RefusalError(Code.NO_QUERY)
        actions[header]()
        return "ok"

    def _pulse_command(self, number: str, key: str, query: bool, parameter: str) -> str:
        channel = int(number) if number else self._selected
        table = _OUTPUT if channel else _TIMER
        if channel > len(OUTPUTS) or key not in table:
            partial = any(known.startswith(f"{key}:") for known in table)
            raise RefusalError(Code.KEYWORD_MISSING if partial else Code.KEYWORD_UNKNOWN)
        self._selected = channel
        reply = _access(self._channels[channel], key, table[key], query, parameter)
        if channel == 0 and not query and key in ("STAT", "TRIG:MOD"):
            self._follow_state()
        return reply

    def _follow_state(self) -> None:
        timer = self._channels[0]
        if timer["STAT"] == "0":
            self._train, self._pending, self._cycles_since_start = None, [], 0
            self._spent.clear()
        elif timer["TRIG:MOD"] == "DIS" and self._train is None:
            self._begin_train()

    def _begin_train(self) -> None:
        timer = self._channels[0]
        cycles = {"SING": 1, "BURS": int(timer["BCO"])}.get(timer["MOD"], math.inf)
        self._train = _Train(self._now_ns, nanoseconds(float(timer["PER"])), cycles)
        self._run_train()

    def _run_train(self) -> None:
        train = self._train
        if train is None or train.next_ns > self._now_ns:
            return
        due = int(min((self._now_ns - train.next_ns) // train.period_ns + 1, train.left))
        pulsed = False
        for cycle in range(min(due, _MOST_REPORTED)):
            pulsed = self._cycle(train.next_ns + cycle * train.period_ns)
        # A train of megahertz is counted in full, but no source could follow it.
        if pulsed and due > _MOST_REPORTED:
            self.pulses += due - _MOST_REPORTED
            self.output_pulses.update(dict.fromkeys(self.last_outputs, due - _MOST_REPORTED))
        train.next_ns += due * train.period_ns
        train.left -= due
        if not train.left:
            self._train = None
            if self._channels[0]["TRIG:MOD"] == "DIS":
                self._channels[0]["STAT"] = "0"

    def _cycle(self, time_ns: int) -> bool:
        """Start the channels' timers, and say whether any output has pulsed yet."""
        self._cycles += 1
        self._cycles_since_start += 1
        channels = list(enumerate(self._channels[1:]))
        delays_ns = {n: self._delay_ns(n) for n, _ in channels if self._timer_runs(n)}
        self._spent.update(n for n, each in channels if n in delays_ns and each["CMOD"] == "SING")
        for number, output in channels:
            mask = int(output["MUX"])
            carried_ns = {delay_ns for n, delay_ns in delays_ns.items() if mask >> n & 1}
            self._pending += [_Pulse(time_ns + d, number, self._cycles) for d in carried_ns]
        self._emit()
        return self._last_pulsed_cycle == self._cycles

    def _timer_runs(self, number: int) -> bool:
        channel, gate = self._channels[number + 1], self._channels[0]["GAT:MOD"]
        gated = (channel["CGAT"] if gate == "CHAN" else gate) != "DIS"
        waiting = self._cycles_since_start <= int(channel["WCO"])
        return not (gated or waiting or number in self._spent)

    def _delay_ns(self, number: int) -> int:
        """A timer may start from another channel's. A ring of them is followed once round."""
        delay_s, followed = 0.0, set()
        while number >= 0 and number not in followed:
            followed.add(number)
            channel = self._channels[number + 1]
            delay_s += float(channel["DEL"])
            number = OUTPUTS.find(channel["SYNC"][-1])
        return nanoseconds(delay_s)

    def _emit(self) -> None:
        """An output that has been switched off by the time of its pulse gives none."""
        if not self._pending:
            return
        live = sorted(p for p in self._pending if self._channels[p.output + 1]["STAT"] == "1")
        self._pending = [pulse for pulse in self._pending if pulse.time_ns > self._now_ns]
        for pulse in (pulse for pulse in live if pulse.time_ns <= self._now_ns):
            self.output_pulses[OUTPUTS[pulse.output]] += 1
            first = pulse.cycle > self._last_pulsed_cycle
            if first:
                self._last_pulsed_cycle, self._pulsed_in_cycle = pulse.cycle, set()
                outputs = {OUTPUTS[each.output] for each in live if each.cycle == pulse.cycle}
                self.last_outputs = "".join(sorted(outputs))
                self.pulses += 1
            if first or pulse.output in self._pulsed_in_cycle:
                self._on_pulse(pulse.time_ns + LATENCY_NS)
            self._pulsed_in_cycle.add(pulse.output)


def _answer(value: str, query: bool) -> str:
    if not query:
        raise RefusalError(Code.QUERY_ONLY)
    return value


def _access(values: dict[str, str], key: str, kind: Parameter, query: bool, text: str) -> str:
    if query:
        return values[key]
    if not text:
        raise RefusalError(Code.PARAMETER_MISSING)
    values[key] = kind.parse(text)
    return "ok"
