"""Sail a simulated cruise through seeded faults, and judge what was recorded and fired.

The seed fixes the sea and the faults' order, times and lengths. What each fault interrupts depends
on the computer too. The exit status is 1 if any check fails.
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import msgspec

from benchmarks.soak.cruise import sail
from benchmarks.soak.disk import enter_own_mount_namespace
from benchmarks.soak.evidence import gather_evidence
from benchmarks.soak.faults import kinds_for
from benchmarks.soak.verdict import judge
from tui.system.temporary import interrupt_once


def main():
    options = _options()
    enter_own_mount_namespace()
    interrupt_once()
    directory = (options.out or Path(tempfile.mkdtemp(prefix="timebreak-soak-"))).resolve()
    directory.mkdir(parents=True, exist_ok=True)
    began_s = time.monotonic()
    try:
        account = sail(
            directory,
            options.hours,
            options.seed,
            options.speed,
            options.faults,
            options.gun_controller,
        )
    except KeyboardInterrupt:
        sys.exit(f"Interrupted. What was recorded is in {directory}.")
    (directory / "account.json").write_bytes(msgspec.json.encode(account))
    hours, minutes = (account.end_ns - account.start_ns) / 3.6e12, (time.monotonic() - began_s) / 60
    print(f"Seed {options.seed}: {hours:.1f} h in {minutes:.1f} min")
    status = judge(gather_evidence(directory, account))
    if status or options.out:
        print(f"The evidence is in {directory}.")
    else:
        shutil.rmtree(directory)
    return status


def _options():
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="simulated; at least 0.5")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--speed", type=float, default=150, help="at most; a slow computer gets less"
    )
    parser.add_argument("--faults", type=int, help="by default, each kind once in 8 hours")
    parser.add_argument(
        "--gun-controller", action="store_true", help="the ship's controller fires, not Timebreak"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the evidence here")
    options = parser.parse_args()
    if options.faults is None:
        kinds = kinds_for(options.gun_controller)
        options.faults = round(len(kinds) * options.hours / 8) if 0 < options.hours < 200 else 0
    if not (0.5 <= options.hours < 200 and 1 < options.speed <= 1000):
        parser.error("give --hours from 0.5 to under 200, and --speed above 1 and up to 1000")
    if min(options.faults, options.seed) < 0:
        parser.error("--faults and --seed cannot be negative")
    if options.out and options.out.exists() and not (options.out.is_dir() and _empty(options.out)):
        parser.error(f"{options.out} is in use. Give --out a new directory")
    return options


def _empty(directory):
    return not any(directory.iterdir())


if __name__ == "__main__":
    sys.exit(main())
