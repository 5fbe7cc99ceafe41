"""All of a world's instruments on their ports, and the faults that befall them."""

import select
from bisect import insort
from pathlib import Path

from daq.errors import InputError
from daq.settings import suggestion
from daq.timebase import NS_PER_S
from simulator.emulators.dataq import Dataq
from simulator.faults import Fault
from simulator.runtime.port import Port
from simulator.sampling import nanoseconds
from simulator.world import World

PATIENCE_S = 2.0
"""How long, in real time, a host may leave its bytes unread."""
_MOST_BACKLOG_BYTES = 8_000_000
_ADC_LAG_NS = NS_PER_S // 4
_TALKER_LAG_NS = {"gps": NS_PER_S, "sounder": 5 * NS_PER_S}
"""How far time may run ahead of what the host has read from each streaming instrument."""


class Rack:
    def __init__(self, world: World, folder: Path, patience_s: float) -> None:
        self._world = world
        self._patience_s = patience_s
        self._adcs = {n: each for n, each in world.instruments.items() if isinstance(each, Dataq)}
        self.ports = {
            name: Port(emulator, folder / name, buffered=name in self._adcs)
            for name, emulator in world.instruments.items()
        }
        self._schedule = sorted(world.scheduled_faults, key=lambda entry: entry[0])

    def plug(self) -> None:
        for port in self.ports.values():
            port.plug()

    def unplug(self) -> None:
        for port in self.ports.values():
            port.unplug()

    def serve(self, now_ns: int, timeout_s: float) -> None:
        """Answer the hosts' commands, waiting up to `timeout_s` for any to come."""
        ports = {port.master: port for port in self.ports.values() if port.master is not None}
        poller = select.poll()
        for descriptor, port in ports.items():
            poller.register(descriptor, select.POLLIN | select.POLLOUT * bool(port.backlog_bytes))
        for descriptor, _ in poller.poll(max(timeout_s, 0.0) * 1000):
            ports[descriptor].answer(now_ns)
        for port in ports.values():
            port.watch()

    def hosts_ready_for(self, next_ns: int, now_ns: int) -> bool:
        """Whether time may move on. An ADC left unread for too long overflows here."""
        lags_ns = {name: lag_ns for name, lag_ns in _TALKER_LAG_NS.items() if name in self.ports}
        for name, adc in self._adcs.items():
            port = self.ports[name]
            if port.neglected_s > self._patience_s or port.backlog_bytes > _MOST_BACKLOG_BYTES:
                port.send(adc.overflow(), now_ns)
            if adc.scan is not None:
                lags_ns[name] = _ADC_LAG_NS
        ready = True
        for name, lag_ns in lags_ns.items():
            port = self.ports[name]
            if port.neglected_s > self._patience_s:
                port.give_up_on_reader()
            ready &= not port.reader_is_behind(next_ns - lag_ns)
        return ready

    def advance(self, now_ns: int) -> None:
        for port in self.ports.values():
            port.advance(now_ns)
        while self._schedule and self._schedule[0][0] <= now_ns:
            self.inject(self._schedule.pop(0)[1], now_ns)

    def inject(self, fault: Fault, now_ns: int) -> None:
        name = fault.instrument or "adc"
        if name not in self.ports:
            raise InputError(f"fault: this run has no {name}. {suggestion(name, self.ports)}")
        port, end_ns = self.ports[name], now_ns + nanoseconds(fault.duration_s or 0.0)
        match fault.kind:
            case "unplug":
                port.unplug()
                if fault.duration_s:
                    replug = Fault(kind="replug", instrument=fault.instrument)
                    insort(self._schedule, (end_ns, replug), key=lambda entry: entry[0])
            case "replug":
                port.plug()
            case "silence":
                port.silent_until_ns = end_ns
            case "hold-up":
                port.held_up_until_ns = end_ns
            case "garbage":
                port.send_garbage(now_ns)
            case "overflow":
                port.send(self._world.adc.overflow(), now_ns)
            case "slip":
                port.bytes_to_lose += 1
            case _:
                self._world.inject(fault, now_ns)
