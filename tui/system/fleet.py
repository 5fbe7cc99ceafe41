"""The one or two ships of a rehearsal, each a whole system with a simulator of its own."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from daq.errors import InputError
from simulator.cues import SHOOTER
from tui.system.rehearsal import ScriptedWatch, output_directory, rehearsal
from tui.system.simulation import SimulatorProcess


@contextmanager
def fleet(directory: Path, source: str, speed: float | None) -> Iterator[list[ScriptedWatch]]:
    """The recording ship's watch, and then the shooting ship's if she records too.

    `source` is the simulator's option that names a scenario or a file.
    """
    if source.endswith(SHOOTER):
        raise InputError(f"A demo runs both ships. Leave out {SHOOTER}.")
    with ExitStack() as stack:
        scripts = [stack.enter_context(rehearsal(SimulatorProcess(directory, [source], speed)))]
        if scripts[0].cues.layout == "cable":
            aboard = output_directory(directory / "shooter", "demo")
            shooter = SimulatorProcess(aboard, [source + SHOOTER], speed)
            scripts.append(stack.enter_context(rehearsal(shooter)))
        yield scripts
