"""The simulator's process. docs/architecture.md describes its files and commands."""

import argparse
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from daq.errors import InputError, RefusedError
from simulator.runtime.simulation import Simulation
from simulator.scenario import load_scenario
from simulator.station import Station


def main() -> int:
    # Ctrl-C reaches the whole process group. The parent must close the recording first.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    options = _parser().parse_args()
    try:
        simulation = _replay(options) if options.replay else _scenario(options)
        signal.signal(signal.SIGTERM, lambda *_: simulation.stop())
        signal.signal(signal.SIGHUP, lambda *_: simulation.stop())
        with simulation.opened():
            threading.Thread(target=_read_commands, args=[simulation], daemon=True).start()
            _say(1, "ready")
            simulation.run(on_finished=lambda: _say(1, "finished"))
    except (InputError, RefusedError) as error:
        _say(2, str(error))
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m simulator", description=__doc__)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--scenario", metavar="NAME_OR_PATH")
    what.add_argument("--replay", metavar="FILE", type=Path, help="a recording or a tape")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True)
    parser.add_argument("--speed", type=float, help="simulated seconds per real second")
    parser.add_argument("--free-running", action="store_true", help="start at once, never finish")
    parser.add_argument("--log-sent", action="store_true", help="log scans and shots in DIR/sent")
    return parser


def _scenario(options: argparse.Namespace) -> Simulation:
    real_time = options.free_running and options.speed in (None, 1)
    scenario = load_scenario(options.scenario)
    if options.free_running:
        scenario = replace(scenario, lead_in_s=0.0)  # Nobody is scripted to wait for the drop.
    return Simulation(
        Station(scenario, time.time_ns() if real_time else None),
        options.out,
        speed=options.speed,
        free_running=options.free_running,
        log_sent=options.log_sent,
    )


def _replay(options: argparse.Namespace) -> Simulation:
    # The file readers are slow to import, and a scenario needs none.
    from simulator.replay.player import Player
    from simulator.replay.sources import open_tape
    from simulator.replay.transport import Transport

    if options.free_running or options.log_sent:
        raise InputError("--free-running and --log-sent are for a scenario. Leave them out.")
    return Transport(Player(open_tape(options.replay)), options.out, speed=options.speed)


def _read_commands(simulation: Simulation) -> None:
    """Unbuffered, since a thread that holds sys.stdin's lock would abort the interpreter's exit."""
    with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as stdin:
        for line in stdin:
            try:
                simulation.command(line.decode(errors="replace"))
            except InputError as error:
                _say(2, str(error))
    simulation.stop()


def _say(descriptor: int, text: str) -> None:
    with suppress(BrokenPipeError):
        os.write(descriptor, os.fsencode(f"{text}\n"))


if __name__ == "__main__":
    sys.exit(main())
