"""Try to make the time-code decoder give a wrong time, and report how much it does give.

    python benchmarks/timecode_trials.py [--trials N] [--seed N] [--live] [SECTION ...]

Exits non-zero on any wrong time. The real captures are read from ../shared.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from daq.clock.timecode.codes import IRIG_B, WWVB
from tests.daq.clock import signals

ROOT = Path(__file__).resolve().parent.parent
CAPTURES = ("clean", "year_end", "year_change", "noisy", "hopeless")


def capture(name):
    return signals.capture(ROOT.parent / "shared", name)


def random_cut(recording, length_s, random):
    start_s = random.uniform(0, len(recording.samples) / recording.rate_hz - length_s)
    cut = recording.cut(start_s, start_s + length_s)
    return cut.inverted() if random.random() < 0.5 else cut


def random_synthetic(code, frames, random, **options):
    start = np.datetime64("2001-01-01T00:00:00") + int(random.integers(60 * 365 * 86400))
    length_s, rate_hz = (frames * 60, 100) if code is WWVB else (frames, 4000)
    options.setdefault("speed", random.uniform(0.98, 1.02))
    seed, phase_s = random.integers(2**31), random.random()
    return signals.synthetic(
        code, str(start), length_s, rate_hz, phase_s=phase_s, seed=seed, **options
    )


def whole(trials, random):
    for name in CAPTURES:
        yield name, [capture(name)]
    for name in CAPTURES:
        for corner_hz in (1, 10):
            recording = capture(name).held(20).ac_coupled(corner_hz).noisy(0.02)
            yield f"{name}, 1 kHz, AC-coupled at {corner_hz} Hz", [recording]


def cuts(trials, random):
    for name in CAPTURES:
        recording = capture(name)
        for length_s in (70, 130, 200, 300, 600, 900, 1200):
            pieces = (random_cut(recording, length_s, random) for _ in range(trials))
            yield f"{name}, {length_s} s", pieces


def added_noise(trials, random):
    for name in CAPTURES:
        recording = capture(name)
        for sigma in (0.3, 0.6, 1.0, 1.5):
            pieces = (random_cut(recording, 1200, random) for _ in range(trials // 4))
            noisy = (piece.noisy(sigma, random.integers(2**31)) for piece in pieces)
            yield f"{name}, 1200 s, noise {sigma}", noisy


def symbol_errors(trials, random):
    for code in (WWVB, IRIG_B):
        for rate, frames in ((0.01, 3), (0.03, 5), (0.1, 10), (0.1, 20), (0.1, 30), (0.3, 30)):
            made = (random_synthetic(code, frames, random, error_rate=rate) for _ in range(trials))
            yield f"{code.name}, {frames} frames, {rate:.0%} errors", made


def shots(trials, random):
    for kind in signals.SHOT_KINDS:
        for interval_s in (10, 17, 60):
            made = (random_synthetic(WWVB, 6, random, speed=1.0) for _ in range(trials))
            struck = (each.struck(kind, interval_s, random.integers(2**31)) for each in made)
            yield f"wwvb, 6 frames, {kind} every {interval_s} s", struck


def splices(trials, random):
    def spliced(first, second, length_s, step_s):
        """The second part resumes a whole number of steps from where the first stopped."""
        span_s = len(first.samples) / first.rate_hz - length_s
        end_s = length_s + random.uniform(0, span_s)
        start_s = end_s % step_s + step_s * random.integers(span_s // step_s - 1)
        return first.cut(end_s - length_s, end_s).then(second.cut(start_s, start_s + length_s))

    pairs = [("clean", "clean", 400), ("year_end", "year_change", 400), ("noisy", "noisy", 1200)]
    for first, second, length_s in [*pairs, ("clean", "noisy", 900), ("noisy", "hopeless", 900)]:
        parts = capture(first), capture(second)
        for step_s in (0.02, 1, 60):
            made = (spliced(*parts, length_s, step_s) for _ in range(trials // 2))
            yield f"{first} to {second}, by steps of {step_s} s", made
    clean = capture("clean")
    for tail_s in (20, 70, 130):
        made = (spliced(clean, clean, 300, 1).cut(0, 300 + tail_s) for _ in range(trials // 2))
        yield f"clean, by steps of 1 s, {tail_s} s from the end", made
    irig = signals.synthetic(IRIG_B, "2025-07-04T18:59:30", 60, 8000, modulated=True).noisy(0.2)
    for step_s in (0.000125, 0.01, 1):
        made = (spliced(irig, irig, 8, step_s) for _ in range(trials // 2))
        yield f"irig-b, by steps of {step_s} s", made


def pure_noise(trials, random):
    for code, length_s, rate_hz in ((WWVB, 3600, 100), (IRIG_B, 60, 4000)):
        for kind in signals.NOISE_KINDS:
            seeds = random.integers(2**31, size=trials // 4)
            noises = (signals.noise(kind, code, length_s, rate_hz, seed) for seed in seeds)
            nowhen = np.array([-1.0]), np.array([-1])
            made = (signals.Recording(code, rate_hz, samples, *nowhen) for samples in noises)
            yield f"{code.name}, {length_s} s of {kind}", made


SECTIONS = {
    section.__name__: section
    for section in (whole, cuts, added_noise, symbol_errors, shots, splices, pure_noise)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--live", action="store_true", help="decode without hindsight")
    options = parser.parse_args()
    files = wrong = 0
    print(f"{'':48}{'files':>6}{'locked':>7}{'seconds':>9}{'wrong':>7}{'worst edge':>12}")
    for name in options.sections or SECTIONS:
        for label, recordings in SECTIONS[name](
            options.trials, np.random.default_rng(options.seed)
        ):
            scores = [recording.score(live=options.live) for recording in recordings]
            shares = np.array([score.share for score in scores])
            errors = sum(score.wrong for score in scores)
            worst_ms = 1000 * max(score.worst_edge_s for score in scores)
            print(
                f"{label:48}{len(scores):6}{np.count_nonzero(shares):7}{shares.mean():9.1%}"
                f"{errors:7}{worst_ms:9.1f} ms",
                flush=True,
            )
            files, wrong = files + len(scores), wrong + errors
    print(f"{files} files, {wrong} wrong seconds")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
