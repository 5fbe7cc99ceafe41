"""The files that tell a ship's software how to meet the simulator."""

from pathlib import Path

import tomli_w

from daq.errors import InputError
from simulator.world import World

_HEADING = "# Written by the Timebreak simulator, and replaced each time that it starts.\n"
TIME_FILE = "time"


def refuse_foreign_configuration(directory: Path) -> None:
    path = directory / "ship.toml"
    if path.exists() and not path.read_bytes().startswith(_HEADING.rstrip().encode()):
        raise InputError(
            f"{path} was not written by the simulator, which would replace it. "
            "Choose another directory."
        )


def write_ship_files(world: World, directory: Path, *, simulated_clock: bool) -> None:
    """ship.toml, cues.json and, if the water's profile is known, cast.csv."""
    configuration = {"recording": {"directory": "recording"}, **world.configuration()}
    for name in world.instruments:
        configuration["instruments"][name]["port"] = str(directory / "ports" / name)
    if simulated_clock:
        configuration.setdefault("clock", {})["simulated"] = str(directory / TIME_FILE)
    if world.cast:
        points = zip(world.cast.depth_m, world.cast.velocity_m_s, strict=True)
        rows = (f"{depth_m:.3f},{velocity_m_s:.3f}\n" for depth_m, velocity_m_s in points)
        (directory / "cast.csv").write_text("depth_m,velocity_m_s\n" + "".join(rows))
        configuration["quicklook"]["water_profile"] = "cast.csv"
    world.write_files(directory)
    world.cues.save(directory / "cues.json")
    text = f"{_HEADING}\n{tomli_w.dumps(configuration)}"
    (directory / "ship.toml").write_text(text, encoding="utf-8")
