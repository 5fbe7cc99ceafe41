"""Time a typed `safe` or `shutdown`, from starting the command until the generator hears the stop.

A real system fires the emulated generator. It is timed as the computer is found, and then beside
processes that spin. The exit status is 1 if the first median misses the target.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from daq.errors import RefusedError
from daq.timebase import NS_PER_S
from simulator.runtime.sent import read_text_log
from tests.waiting import wait_for
from tui.system.launch import checked_plan, start_supervisor
from tui.system.simulation import SimulatorProcess
from tui.system.watch import Watch

TARGET_S = 0.25
WORDS = ("safe", "shutdown")
TIMEBREAK = Path(sys.executable).with_name("timebreak")


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.stop_latency", description=__doc__)
    parser.add_argument("--stops", type=int, default=10, help="of each kind, at each load")
    parser.add_argument("--spinners", type=int, default=2 * (os.cpu_count() or 1))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        directory = Path(name)
        arguments = ["--scenario=sonobuoy", "--free-running", "--log-sent"]
        stack.enter_context(SimulatorProcess(directory, arguments, 1))
        plan = checked_plan(directory / "ship.toml")
        stack.callback(stack.enter_context(start_supervisor(plan, tied=True)).terminate)
        watch = Watch(plan.config)
        print("spinners  load  command   at the generator, s   answered, s")
        print("                            median   slowest    median")
        medians_s = [report(directory, watch, word, options.stops, 0) for word in WORDS]
        for _ in range(options.spinners):
            spinner = subprocess.Popen([sys.executable, "-c", "while True: pass"])
            stack.callback(stack.enter_context(spinner).kill)
        for word in WORDS:
            report(directory, watch, word, options.stops, options.spinners)
    return int(max(medians_s) > TARGET_S)


def report(directory, watch, word, stops, spinners):
    heard_s, answered_s = zip(*(stop(directory, watch, word) for _ in range(stops)), strict=True)
    median_s = statistics.median(heard_s)
    print(
        f"{spinners:8}  {os.getloadavg()[0]:4.1f}  {word:8}  {median_s:8.3f}  {max(heard_s):8.3f}  "
        f"{statistics.median(answered_s):8.3f}"
    )
    return median_s


def stop(directory, watch, word):
    """The log is watched for the stop, since the simulator stamps it only to its last tick."""
    wait_for(lambda: start_firing(watch))
    time.sleep(0.5)
    before = stops_heard(directory)
    typed_ns = time.monotonic_ns()
    command = [TIMEBREAK, "ctl", directory / "ship.toml", word]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while stops_heard(directory) == before and not process.poll():
            time.sleep(0.003)
        heard_ns = time.monotonic_ns()
    if process.returncode:
        sys.exit(f"`{word}` failed.")
    return (heard_ns - typed_ns) / NS_PER_S, (time.monotonic_ns() - typed_ns) / NS_PER_S


def stops_heard(directory):
    return sum(line == ":PULSE0:STATE 0" for _, line in read_text_log(directory, "source"))


def start_firing(watch):
    with suppress(RefusedError):
        if watch.source_status().state == "SAFE":
            watch.arm()
        return watch.fire_every(10)


if __name__ == "__main__":
    sys.exit(main())
