"""How soon a shot is on a console's section, and how often its velocities are refreshed.

    python -m benchmarks.console_live [--shots 320] [--seconds 80]

A station with a shot every 4 s is hurried through its first shots, and then runs in real time.
"""

import argparse
import contextlib
import os
import re
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.console_load import TIMEBREAK, cpu_s
from daq.bus.client import Subscriber
from daq.messages import Samples, TimeBreak
from simulator.scenario import scenario_text
from tests.tui.console.terminal import Terminal
from tui.system.rehearsal import rehearsal
from tui.system.simulation import SimulatorProcess
from tui.system.watch import Watch

INTERVAL_S = 4


def write_scenario(path, shots):
    text = re.sub(r"(?m)^shots = \d+", f"shots = {shots + 300}", scenario_text("sonobuoy"))
    path.write_text(re.sub(r"(?m)^interval_s = \d+", f"interval_s = {INTERVAL_S}", text))


def first_seen(terminal, pattern, length_s, meanwhile=lambda: None):
    """When each number that the pattern finds first came to the terminal."""
    seen, ends_s = {}, time.monotonic() + length_s
    while time.monotonic() < ends_s:
        meanwhile()
        if terminal.read(0.005):
            for number in re.findall(pattern, terminal.text):
                seen.setdefault(int(number), time.monotonic())
            terminal.output = terminal.output[-300:]
    return seen


def section_delays_s(terminal, route, window_s, length_s):
    """From the samples that close a window reaching the bus, to one more shot on the screen."""
    subscriber, awaited, closed_s = Subscriber(route, ["adc"]), [], []

    def listen():
        for message in subscriber.receive(0):
            if isinstance(body := message.body, TimeBreak):
                awaited.append(body.sample)
            elif isinstance(body, Samples) and awaited:
                closed = body.end_sample >= awaited[0] + window_s * body.sample_rate_hz
                closed_s.extend([time.monotonic()] * closed)
                del awaited[:closed]

    terminal.type("3")
    shown_s = np.array(list(first_seen(terminal, r"· (\d+) shots", length_s, listen).values()))
    subscriber.close()
    # One that took longer than the shots' interval would be mistaken for the next; see `caught_up`.
    return [min(shown_s[shown_s > at_s], default=np.inf) - at_s for at_s in closed_s[:-1]]


def caught_up(terminal, watch, window_s):
    """Wait until the section lacks only the shots whose windows are still open."""
    in_flight = window_s // INTERVAL_S + 1
    while (
        int(terminal.await_text(r"· (\d+) shots")[1]) < watch.source_status().last_shot - in_flight
    ):
        pass


def measure(script, simulator, shots, length_s):
    watch, window_s = Watch(script.config), script.config.quicklook.window_s
    while script.progress < 0.01 or watch.source_status().last_shot < shots:
        time.sleep(0.1)
    simulator.send("speed 1")
    command = TIMEBREAK, "console", simulator.directory / "ship.toml"
    with contextlib.closing(Terminal(*command, columns=200, rows=50)) as terminal:
        caught_up(terminal, watch, window_s)
        delays_s = section_delays_s(terminal, watch.route, window_s, length_s / 2)
        terminal.type("4")
        quicklook = watch.route.site.pid_of("quicklook")
        before_s = cpu_s(quicklook)
        fitted = first_seen(terminal, r"Fitted to (\d+) shots", length_s)
        spent_s = cpu_s(quicklook) - before_s
    print(
        f"window closed to shot on the section, {len(delays_s)} shots: "
        f"median {np.median(delays_s):.2f} s, slowest {max(delays_s):.2f} s"
    )
    gaps_s = np.diff(list(fitted.values())[1:])
    if len(gaps_s):
        print(
            f"between new velocities, up to {max(fitted)} traces, {len(gaps_s)} times: "
            f"median {np.median(gaps_s):.1f} s, longest {max(gaps_s):.1f} s"
        )
    else:
        print(f"fewer than two new results in {length_s:g} s")
    print(f"quick-look's CPU time for each result: {spent_s / max(len(fitted) - 1, 1):.1f} s")
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=320)
    parser.add_argument("--seconds", type=float, default=80)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        write_scenario(scenario := Path(directory, "station.toml"), arguments.shots)
        simulator = SimulatorProcess(Path(directory), [f"--scenario={scenario}"], None)
        with rehearsal(simulator) as script:
            measure(script, simulator, arguments.shots, arguments.seconds)


if __name__ == "__main__":
    main()
