"""Running quick-look on stations, in worker processes."""

import multiprocessing
import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarks.earth.effects import with_effects
from benchmarks.earth.scoring import Score, score
from benchmarks.earth.stations import read_station
from processing.quicklook import Options, analyse


@dataclass(frozen=True)
class Trial:
    """One hands-off run of quick-look, with the sound-speed profile given."""

    stem: Path
    near: bool
    """Whether the near-trace section is given too."""
    effects: tuple[str, ...] = ()
    seed: int = 0
    """Of the effects."""


def run_trial(trial: Trial) -> tuple[Score, float]:
    """Give the score of one trial, and the seconds that quick-look took."""
    station = with_effects(read_station(trial.stem), trial.effects, trial.seed)
    near = station.near if trial.near else None
    began_s = time.perf_counter()
    try:
        result = analyse(station.gather, Options(water_profile=station.cast, vertical_profile=near))
    except Exception as error:
        error.add_note(f"Quick-look failed on {trial}.")
        raise
    elapsed_s = time.perf_counter() - began_s
    return score(result.to_json(), station.truth), elapsed_s


def run_trials(trials: Sequence[Trial], workers: int) -> Iterator[tuple[Score, float]]:
    """Yield the result of each trial in order, from workers that have one BLAS thread each."""
    # BLAS reads these when it is loaded, so the workers are started afresh and not forked.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(run_trial, trials)
