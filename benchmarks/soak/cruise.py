"""Sails the cruise: a buoy and a line, again and again, while the faults come one at a time."""

import contextlib
import random
import sys
import time
import tomllib
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.soak.account import Account, Injected
from benchmarks.soak.faults import kinds_for, schedule
from benchmarks.soak.gauges import gauging
from benchmarks.soak.gunner import Gunner, ShipsGunner
from benchmarks.soak.ship import Ship, StuckError
from daq.errors import RefusedError
from daq.timebase import NS_PER_S
from tui.system.watch import Watch

_MIDNIGHT = datetime(2026, 1, 1, tzinfo=UTC)
"""The year changes too."""
_LINE_S = 2 * 3600
_TURN_S = 120
_BUOY_CHANNEL = 14
_SPEED_WHILE_UNREAD = 10
"""Time waits for no driver that is away, and a restart at full speed would be a gap of minutes."""


def sail(directory, hours, seed, speed, faults, gun_controller=False):
    length_s = hours * 3600
    scenario = tomllib.loads(Path(__file__).with_name("cruise.toml").read_text())
    start = _MIDNIGHT - timedelta(seconds=round(0.6 * length_s))
    scenario |= {"seed": seed, "start": start, "buoy": {"radio_channel": _BUOY_CHANNEL}}
    # The simulator ends with its scenario's shots, so it is told of more than will be fired.
    scenario["firing"]["shots"] = 20_000
    account = Account(scenario["source"]["minimum_interval_s"], gun_controller=gun_controller)
    if gun_controller:
        scenario["source"]["controller"] = "GCS90"
    with contextlib.ExitStack() as stack:
        ship = Ship(directory, scenario, speed, stack)
        cruise = _Cruise(ship, account, scenario["firing"]["interval_s"], random.Random(seed))
        try:
            cruise.run(length_s, faults)
        except (StuckError, RefusedError) as error:
            account.troubles.append(f"the cruise was broken off: {error}")
        account.end_ns = ship.now_ns
    return account


class _Cruise:
    def __init__(self, ship, account, interval_s, chance):
        self._ship, self._account, self._chance = ship, account, chance
        self._watch = Watch(ship.site.config)
        self._kinds = kinds_for(account.gun_controller)
        if account.gun_controller:
            self._gunner = ShipsGunner(ship, interval_s)
        else:
            self._gunner = Gunner(ship, self._watch, interval_s, account.orders)

    def run(self, length_s, faults):
        ship = self._ship
        lines = max(round(length_s / _LINE_S), 2)
        turns = [(length_s * number / lines, "new line") for number in range(1, lines)]
        events = sorted([*turns, *schedule(self._chance, faults, length_s, self._kinds)])
        ship.launch()
        ship.launch("lab")
        ship.wait_until_ready()
        self._account.start_ns = start_ns = ship.now_ns
        ship.tell("go")
        with gauging(ship, self._account.gauges):
            ship.sail_for(_TURN_S)
            self._start_line()
            for at_s, event in events:
                ship.sail_until(start_ns + round(at_s * NS_PER_S))
                print(f"{(ship.now_ns - start_ns) / 3.6e12:6.2f} h  {event}", file=sys.stderr)
                if event in self._kinds:
                    self._suffer(event)
                else:
                    self._end_line()
                    self._start_line()
            ship.sail_until(start_ns + round(length_s * NS_PER_S))
            self._end_line()
        self._come_alongside()

    def _start_line(self):
        number = len(self._account.lines) + 1
        self._ship.tell("drop")
        self._watch.deploy(f"SB{number}", buoy_channel=_BUOY_CHANNEL)
        self._account.buoys.append(f"SB{number}")
        self._watch.start_line(f"L{number}")
        self._account.lines.append(f"L{number}")
        self._gunner.keep_firing()

    def _end_line(self):
        self._gunner.stop()
        self._watch.end_line()
        self._ship.sail_for(_TURN_S)

    def _suffer(self, name):
        ship, gunner, kind = self._ship, self._gunner, self._kinds[name]
        gunner.keep_firing()
        if unread := "adc" in kind.interrupts:
            ship.tell(f"speed {min(_SPEED_WHILE_UNREAD, ship.speed)}")
        scans, start_ns = ship.scans(), ship.now_ns
        fault = Injected(name, start_ns, start_ns, kind.interrupts, kind.kills)
        self._account.faults.append(fault)
        kind.make(ship, gunner, self._chance)
        if unread:
            ship.wait_for(lambda: ship.scans() > scans, f"a new scan after {name}")
        ship.wait_until_ready()
        fault.end_ns = ship.now_ns
        ship.tell(f"speed {ship.speed}")
        # Long enough to show a source that resumes by itself.
        ship.sail_for(2 * gunner.interval_s)
        gunner.keep_firing()

    def _come_alongside(self):
        ship = self._ship
        ship.tell("pause")
        time.sleep(2)  # For the drivers to read what was sent last.
        ship.stop()
        for directory in (ship.site.config.directory, ship.copy_disk / "copy"):
            if (verified := ship.timebreak("verify", directory)).returncode:
                self._account.troubles.append(f"verify failed: {verified.stdout[-500:]}")
        if left := ship.living():
            self._account.troubles.append(f"still running after stop: {', '.join(left)}")
