"""How close quick-look comes to known answers, hands off, with the cast given.

python -m benchmarks.quicklook_accuracy [--simulated 50] [--full-wave 15] [--stations DIR]
"""

import argparse
import time
from pathlib import Path

import numpy as np

from benchmarks.quicklook_stations import from_files, full_wave, score, simulated
from processing.quicklook import Options, analyse
from simulator.synthetic import random_scenario
from tui.output import print_table

SHARED_STATIONS = Path(__file__).resolve().parents[2] / "shared" / "stations"


def run(station):
    started_s = time.process_time()
    model = analyse(station.gather, Options(water_profile=station.cast)).to_json()
    marks = score(model, station.truth)
    layers = " ".join(
        f"{100 * error:+.1f}±{100 * sigma:.1f}"
        for error, sigma in zip(marks.errors, marks.sigmas, strict=True)
    )
    print(
        f"{station.name:14} {time.process_time() - started_s:4.1f} s  cover {marks.covered:4.0%}  "
        f"range {marks.range_error:.2%}  depth {marks.depth_error:+.2%}  layers % {layers}"
        + " INVENTED"
        * marks.invented,
        flush=True,
    )
    return marks


def summary(scores):
    """Each measure with its target."""
    errors = np.abs(np.concatenate([marks.errors for marks in scores]))
    sigmas = np.concatenate([marks.sigmas for marks in scores])
    covered = np.array([marks.covered for marks in scores])
    ranges = [marks.range_error for marks in scores]
    depths = np.abs([marks.depth_error for marks in scores])
    return {
        ("Stations, layers", ""): f"{len(scores)}, {len(errors)}",
        ("Velocity error, median", "< 1.5%"): f"{np.median(errors):.2%}",
        ("Velocity error, worst", "< 5%"): f"{errors.max():.2%}",
        ("Stations 90% covered", "all"): f"{np.sum(covered >= 0.9)}",
        ("Invented layers", "0"): f"{sum(marks.invented for marks in scores)}",
        ("Truth within 2 sigma", ">= 90%"): f"{np.mean(errors <= 2 * sigmas):.0%}",
        ("Sigma, median", "< 3%"): f"{np.median(sigmas):.2%}",
        ("Range error, median", "< 0.5%"): f"{np.median(ranges):.2%}",
        ("Depth error, median", "< 0.5%"): f"{np.median(depths):.2%}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--simulated", type=int, default=50, help="stations by the simulator")
    parser.add_argument("--full-wave", type=int, default=15, help="stations by reflectivity")
    parser.add_argument("--stations", type=Path, default=SHARED_STATIONS, help="a folder of more")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    first = arguments.first_seed
    kinds = {
        "Files": map(from_files, sorted(arguments.stations.glob("*.sgy"))),
        "Simulated": (simulated(random_scenario(first + n)) for n in range(arguments.simulated)),
        "Full-wave": (full_wave(first + n) for n in range(arguments.full_wave)),
    }
    scores = {kind: [run(station) for station in stations] for kind, stations in kinds.items()}
    columns = {kind: summary(marks) for kind, marks in scores.items() if marks}
    measures = next(iter(columns.values()), [])
    print()
    print_table(
        ["", "Target", *columns],
        [[*measure, *(column[measure] for column in columns.values())] for measure in measures],
    )


if __name__ == "__main__":
    main()
