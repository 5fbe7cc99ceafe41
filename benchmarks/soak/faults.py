"""Every kind of fault that the manual says is survived, and how each is made.

The system's time-outs are in real seconds, so some faults last a real time whatever the speed.
"""

import signal
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from benchmarks.soak.ship import REMOTE
from daq.journal.format import journal_files
from simulator.runtime.sent import read_true_shots

INSTRUMENTS = ("adc", "source", "radio", "gps", "sounder")
SERVICES = ("recorder", "bus", "supervisor", "quicklook", "clock", "logbook", "reports", "journals")
_LOCAL_INSTRUMENTS = tuple(name for name in INSTRUMENTS if name != REMOTE)
_LOCAL = (*SERVICES, *_LOCAL_INSTRUMENTS)
_SAFE_WITHIN_S = 5.0
"""The longest that docs/firing.md allows, but for a dead recorder, and a second to spare."""
_STOP_THE_SOURCE = ("adc", "source", "bus", "supervisor")
"""If they are away for that long."""


class Kind(NamedTuple):
    make: Callable
    """Takes the ship, the gunner and a source of chance. Returns when the cause is gone."""
    interrupts: tuple[str, ...] = ()
    kills: tuple[str, ...] = ()


def _outlast_the_source(gunner):
    time.sleep(_SAFE_WITHIN_S)
    gunner.must_be_safe()


def _unplug(name, ship, gunner, chance):
    ship.tell(f"fault unplug {name}")
    if name == "source":
        gunner.must_be_safe()
    time.sleep(chance.uniform(0.1, 1.5))
    ship.tell(f"fault replug {name}")


def _silence(name, ship, gunner, chance):
    """An ADC's lasts until it is noticed: a short loss of whole scans is a stated limit."""
    ship.tell(f"fault silence {name} 1e6")
    if name in _STOP_THE_SOURCE:
        _outlast_the_source(gunner)
    else:
        time.sleep(chance.uniform(0.5, 2.5))
    ship.tell(f"fault silence {name} 1e-9")


def _once(words, ship, gunner, chance):
    ship.tell(f"fault {words}")
    ship.sail_for(10)


def _for_a_while(words, longest_s, ship, gunner, chance):
    ship.tell(f"fault {words} {chance.uniform(0.1, 1) * longest_s:.1f}")


def _misfire(count, ship, gunner, chance):
    def misfires():
        return sum(shot.outcome == "misfire" for shot in read_true_shots(ship.directory))

    wanted = misfires() + count
    ship.tell("pause")  # Or on a busy computer a good shot could come between them.
    for _ in range(count):
        ship.tell("fault misfire")
    ship.tell("go")
    ship.wait_for(lambda: misfires() == wanted, "the misfires")
    if count >= 3:
        gunner.must_be_safe()


def _reported(kind, ship, gunner, chance):
    """The gun controller reports it with its next shot."""
    ship.tell(f"fault {kind}")
    ship.sail_for(gunner.interval_s + 10)


def _meddle(kind, ship, gunner, chance):
    """Between shots: no software can see a change made after its read-back of the modes."""
    ship.tell("pause")
    time.sleep(0.5)
    ship.tell(f"fault {kind}")
    gunner.must_be_safe()
    ship.tell("go")


def _hold_up_link(ship, gunner, chance):
    """A trigger that was already on its way may still fire, but never after a SAFE."""
    ship.tell("fault hold-up source 1e6")
    ship.wait_for(lambda: gunner.state() == "UNCONFIRMED", "the link to be given up")
    gunner.expect_no_confirmation()
    ship.tell("fault hold-up source 1e-9")
    ship.wait_for(lambda: gunner.state() == "SAFE", "the stop to be confirmed")
    gunner.must_be_safe()


def _stop_unplugged(ship, gunner, chance):
    ship.tell("fault unplug source")
    gunner.must_be_safe()
    ship.wait_for(lambda: gunner.state() == "UNCONFIRMED", "the cable to be missed")
    gunner.expect_no_confirmation()
    ship.tell("fault replug source")


def _shut_down_as_the_bus_dies(ship, gunner, chance):
    ship.kill("bus")
    gunner.shut_down()
    gunner.end_the_wait()


def _shut_down_in_a_stall(ship, gunner, chance):
    ship.signal("source", signal.SIGSTOP)
    _outlast_the_source(gunner)
    gunner.shut_down()
    ship.signal("source", chance.choice([signal.SIGCONT, signal.SIGKILL]))
    gunner.end_the_wait()


def _leave_multiplexer(ship, gunner, chance):
    gunner.stop()
    ship.tell("fault multiplexer")


def _kill(name, ship, gunner, chance):
    ship.kill(name)
    if name == "source":
        ship.sail_for(1)  # A trigger may be on the wire.
        gunner.must_be_safe()
    elif name == "supervisor":
        _outlast_the_source(gunner)
        ship.launch()


def _stall(name, ship, gunner, chance):
    ship.signal(name, signal.SIGSTOP)
    if name in _STOP_THE_SOURCE:
        _outlast_the_source(gunner)
    else:
        time.sleep(chance.uniform(0.5, 3))
    ship.signal(name, signal.SIGCONT)


def _stall_computer(ship, gunner, chance):
    """Its processes wake in any order."""
    for name in _LOCAL:
        ship.signal(name, signal.SIGSTOP)
    _outlast_the_source(gunner)
    for name in chance.sample(_LOCAL, len(_LOCAL)):
        ship.signal(name, signal.SIGCONT)


def _kill_recorder_and_bus(ship, gunner, chance):
    for name in chance.sample(["recorder", "bus"], 2):
        ship.signal(name, signal.SIGKILL)


def _cut_power(ship, gunner, chance):
    ship.cut_power()
    ship.sail_for(1)
    gunner.must_be_safe()
    tail = journal_files(ship.journal_directory("adc"))[-1].path
    tail.write_bytes(tail.read_bytes()[: -chance.randint(1, 700)] + bytes(4096))
    ship.launch()


def _fill_disk(ship, gunner, chance):
    ship.disk.shrink()
    until_s = time.monotonic() + 3
    while time.monotonic() < until_s:
        ship.disk.fill()  # Again and again, since trimming a journal makes room.
        time.sleep(0.02)
    gunner.must_be_safe()
    ship.disk.make_room()


def _remove_second_disk(ship, gunner, chance):
    away = ship.copy_disk.rename(ship.copy_disk.with_suffix(".away"))
    ship.sail_for(ship.site.config.recording.file_length_s / 2)
    away.rename(ship.copy_disk)


def _cut_link(ship, gunner, chance):
    ship.cable.is_cut = True
    time.sleep(chance.uniform(1, 5))
    ship.cable.mend()


def _step_clock(sign, range_s, ship, gunner, chance):
    step_s = sign * round(chance.uniform(*range_s), 3)
    ship.tell(f"step-clock {step_s}")
    ship.sail_for(chance.uniform(60, 240))
    ship.tell(f"step-clock {-step_s}")


def _own(name):
    return (name,) if name in INSTRUMENTS else ()


KINDS = {
    **{f"unplug {n}": Kind(partial(_unplug, n), (n,)) for n in INSTRUMENTS},
    **{f"silence {n}": Kind(partial(_silence, n), (n,)) for n in INSTRUMENTS},
    **{f"garbage {n}": Kind(partial(_once, f"garbage {n}"), (n,)) for n in INSTRUMENTS},
    "overflow": Kind(partial(_once, "overflow"), ("adc",)),
    "lost byte": Kind(partial(_once, "slip"), ("adc",)),
    "time-code fade": Kind(partial(_for_a_while, "wwvb-outage", 900)),
    "radio static": Kind(partial(_for_a_while, "static", 200)),
    "misfire": Kind(partial(_misfire, 1)),
    "three misfires": Kind(partial(_misfire, 3)),
    "gun fires itself": Kind(partial(_once, "uncommanded")),
    "generator reset": Kind(partial(_meddle, "reset"), ("source",)),
    "generator changed": Kind(partial(_meddle, "panel"), ("source",)),
    "generator left with a double pulse": Kind(_leave_multiplexer),
    "trigger held up": Kind(_hold_up_link, ("source",)),
    "stop while unplugged": Kind(_stop_unplugged, ("source",)),
    "shutdown as the bus dies": Kind(_shut_down_as_the_bus_dies, kills=("bus",)),
    "shutdown in a stall": Kind(_shut_down_in_a_stall, ("source",), ("source",)),
    "GPS with a factory date": Kind(partial(_for_a_while, "gps-reset", 600)),
    "second GPS on the feed": Kind(partial(_for_a_while, "second-gps", 600)),
    **{f"kill {n}": Kind(partial(_kill, n), _own(n), (n,)) for n in INSTRUMENTS + SERVICES},
    **{f"stall {n}": Kind(partial(_stall, n), _own(n)) for n in INSTRUMENTS + SERVICES},
    "kill recorder and bus": Kind(_kill_recorder_and_bus, kills=("recorder", "bus")),
    "stall computer": Kind(_stall_computer, _LOCAL_INSTRUMENTS),
    "power cut": Kind(_cut_power, _LOCAL_INSTRUMENTS, _LOCAL),
    # If a write fails before it has seen the disk fill, the recorder ends itself and starts afresh.
    "full disk": Kind(_fill_disk, kills=("recorder",)),
    "second disk absent": Kind(_remove_second_disk),
    "cut link": Kind(_cut_link),
    "clock seconds ahead": Kind(partial(_step_clock, 1, (0.2, 10))),
    "clock seconds back": Kind(partial(_step_clock, -1, (0.2, 10))),
    "clock hours ahead": Kind(partial(_step_clock, 1, (3600, 14400))),
    "clock hours back": Kind(partial(_step_clock, -1, (3600, 14400))),
}

_OF_THE_GENERATOR = (
    "three misfires",
    "generator reset",
    "generator changed",
    "generator left with a double pulse",
    "trigger held up",
    "stop while unplugged",
    "shutdown as the bus dies",
    "shutdown in a stall",
)


def kinds_for(gun_controller):
    """The kinds of a ship that Timebreak fires, or of one whose own controller does."""
    if not gun_controller:
        return KINDS
    reported = {name: Kind(partial(_reported, name)) for name in ("misfire", "auto-fire")}
    return {name: kind for name, kind in KINDS.items() if name not in _OF_THE_GENERATOR} | reported


def schedule(chance, count, length_s, choices=KINDS):
    """Times and kinds, each kind as often as any other.

    Kills come early, since a process that keeps being restarted would hide a leak.
    """
    names = chance.sample(list(choices), len(choices))
    kinds = [names[number % len(names)] for number in range(count)]
    lethal = [kind for kind in kinds if choices[kind].kills]
    others = [kind for kind in kinds if not choices[kind].kills]
    chance.shuffle(lethal)
    chance.shuffle(others)
    times_s = sorted(chance.uniform(0.01, 0.97) * length_s for _ in kinds)
    early = lethal + others[: len(lethal) // 4]
    chance.shuffle(early)
    return list(zip(times_s, early + others[len(lethal) // 4 :], strict=True))
