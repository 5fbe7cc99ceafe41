"""Score quick-look on stations over a realistic earth, or shoot new stations.

Each station's line gives velocity errors ± sigmas in percent, from the sea floor down. A `!` marks
an error of over 2% and over 4 sigma. The exit status is 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.earth.effects import EFFECTS, USUAL_EFFECTS
from benchmarks.earth.models import KINDS, logged_earth, random_earth
from benchmarks.earth.scoring import Score, summarise
from benchmarks.earth.shooting import shoot
from benchmarks.earth.stations import find_stations
from benchmarks.earth.table import REFLECTION_KINDS, REFRACTION_KINDS, station_line, target_table
from benchmarks.earth.trials import Trial, run_trials

ALL_KINDS = (*KINDS, "log")


def main() -> None:
    """Run the command."""
    parser = _parser()
    options = parser.parse_args()
    if options.shoot:
        if len(options.folders) > 1:
            parser.error("--shoot writes into one folder.")
        for source in options.shoot:
            if source not in KINDS and not Path(source).is_file():
                parser.error(f"{source} is neither a borehole log nor one of {', '.join(KINDS)}.")
            if source not in KINDS and not options.water_depth:
                parser.error(f"Give --water-depth for the borehole log {source}.")
        _shoot(options)
        return
    kinds = ALL_KINDS if "all" in options.kinds else options.kinds
    for folder in options.folders:
        if not find_stations([folder], ALL_KINDS):
            parser.error(f"There are no stations in {folder}. Make some with --shoot.")
    if not find_stations(options.folders, kinds):
        parser.error(f"No station is of the kinds {', '.join(kinds)}. Try --kinds all.")
    met = [
        _score(stems, options, group is REFRACTION_KINDS)
        for group in (REFLECTION_KINDS, REFRACTION_KINDS)
        if (stems := find_stations(options.folders, [kind for kind in group if kind in kinds]))
    ]
    sys.exit(0 if all(met) else 1)


def _score(stems: list[Path], options: argparse.Namespace, refraction: bool) -> bool:
    effects = USUAL_EFFECTS if options.effects == [] else tuple(options.effects or ())
    modes = {"with": [True], "without": [False], "both": [True, False]}[options.near]
    trials = [Trial(stem, near, effects, options.effects_seed) for near in modes for stem in stems]
    scores: dict[bool, list[Score]] = {near: [] for near in modes}
    for trial, (score, elapsed_s) in zip(trials, run_trials(trials, options.workers), strict=True):
        if not scores[trial.near]:
            print(f"\n{'With' if trial.near else 'Without'} the near-trace section")
        print(station_line(trial.stem.name, score, elapsed_s), flush=True)
        scores[trial.near].append(score)
    table, all_met = target_table({near: summarise(scores[near]) for near in modes}, refraction)
    print(f"\nStations: {len(stems)}. Added effects: {', '.join(effects) or 'none'}.\n\n{table}")
    return all_met


def _shoot(options: argparse.Namespace) -> None:
    folder = options.folders[0]
    folder.mkdir(parents=True, exist_ok=True)
    for source in options.shoot:
        if source in KINDS:
            stations = [(random_earth(source, n), n, f"{source}-{n}") for n in options.seeds]
        else:
            log, depth_m = Path(source), options.water_depth
            stations = [(logged_earth(log, depth_m, depth_m), depth_m, f"log-{log.stem}")]
        for earth, seed, name in stations:
            shoot(earth, seed, folder / name)
            print(folder / name, flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.earth", description=__doc__)
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        metavar="FOLDER",
        help="A folder of stations, or one station as FOLDER/NAME.",
    )
    add = parser.add_argument_group("scoring").add_argument
    add(
        "--kinds",
        nargs="+",
        choices=(*ALL_KINDS, "all"),
        default=["all"],
        help="Score only these. Shelf, crust and sea-floor stations have a table of their own.",
    )
    add(
        "--near",
        choices=("with", "without", "both"),
        default="both",
        help="Whether quick-look is given the near-trace section.",
    )
    add(
        "--effects",
        nargs="*",
        choices=EFFECTS,
        help=f"Effects to add to each station. With no names: {', '.join(USUAL_EFFECTS)}.",
    )
    add("--effects-seed", type=int, default=0, help="Seed of the effects.")
    add("--workers", type=int, default=2, help="Number of worker processes.")
    add = parser.add_argument_group("shooting").add_argument
    add(
        "--shoot",
        nargs="+",
        metavar="KIND",
        help=f"Write new stations into FOLDER: {', '.join(KINDS)}, or a borehole log (CSV).",
    )
    add("--seeds", nargs="+", type=int, default=[1], help="One station of each kind for each seed.")
    add("--water-depth", type=int, help="Water depth at the borehole in m. It is also the seed.")
    return parser


if __name__ == "__main__":
    main()
