"""Count the shots until each alarm of a failing station, and any alarms on healthy stations.

The stations are random ones from the simulator: shelf to deep water, drifting buoys, fading
direct waves and noisy records. SEG-Y files that are named are added to them. The exit status is 1
if a healthy station raises an alarm, or a fault takes more than 12 shots or is missed.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.formats.traces import read_gather
from daq.messages import Buoy
from daq.settings import parse_settings
from processing.live.watch.arrivals import measure_arrivals
from processing.live.watch.buoy import BuoyWatch
from simulator.scenario import Scenario
from simulator.synthetic import station_gather

TARGET_SHOTS = 12
_EQUATOR_M_PER_DEG = 111_319.49
_FILES_SPEED_M_S = 2.6
"""The ship's speed on a file's station, whose headers give no times."""


def first_alarms(gather, first_age_s, first=0):
    """Each alarm that is raised, with its text and how many shots after `first` that took."""
    watch, raised = BuoyWatch(Buoy("SB1", "buoy", 0), first_age_s), {}
    for row, samples in enumerate(gather.samples):
        arrivals = measure_arrivals(samples, gather.sample_interval_s, gather.start_s[row])
        watch.add(gather.select(slice(row, row + 1)), [arrivals])
        for alarm in watch.alarms:
            raised.setdefault(alarm.key, (row + 1 - first, alarm.text))
    return raised


def with_static(gather, first):
    """From a shot on, radio noise 20 dB above the sea's."""
    level = 10 * np.median(np.abs(np.diff(gather.samples[first])))
    samples = gather.samples.copy()
    samples[first:] = np.random.default_rng(0).normal(0, level, samples[first:].shape)
    return replace(gather, samples=samples)


def logged_late(gather, late_m):
    """The shots since a drop that was logged when the ship had run on, and the first one's age."""
    offset_m = np.abs(gather.offset_m)
    kept = gather.select(offset_m > late_m)
    return replace(kept, offset_m=np.abs(kept.offset_m) - late_m), 0.0


def with_unlogged_buoy(gather, first):
    """From a shot on, the traces are those of a new buoy, and the ranges the old one's."""
    samples = gather.samples.copy()
    samples[first:] = gather.samples[: len(gather) - first]
    return replace(gather, samples=samples)


def trials(gather, age_s):
    """For each fault: its alarm, the station with that fault, its age, and the first bad shot."""
    third = len(gather) // 3
    yield "wrong radio channel", "unheard", with_static(gather, 0), age_s, 0
    yield "buoy dies", "lost", with_static(gather, third), age_s, third
    yield "drop logged 1 km late", "ranges", *logged_late(gather, 1000), 0
    yield "new buoy not logged", "ranges", with_unlogged_buoy(gather, third), age_s, third
    jumped = np.abs(gather.offset_m) + 2000 * (np.arange(len(gather)) >= third)
    yield "GPS jumps 2 km", "ranges", replace(gather, offset_m=jumped), age_s, third


def random_station(seed):
    random = np.random.default_rng(seed)
    depth_m = float(np.exp(random.uniform(np.log(70), np.log(5500))))
    interval_s = max(random.uniform(8, 30), 2 * depth_m / 1500 + 3)
    knots = random.uniform(3, 8)
    table = {
        "seed": seed,
        "water": {"depth_m": depth_m, "direct_fade_m": random.choice([1500, 4000, 1e5])},
        "layers": [
            {"thickness_m": random.uniform(100, 600), "velocity_m_s": velocity_m_s}
            for velocity_m_s in (random.uniform(1550, 1800), random.uniform(1900, 2600))
        ],
        "half_space": {"velocity_m_s": random.uniform(3500, 5500)},
        "source": {
            "kind": random.choice(["sparker", "air-gun"]),
            "delay_s": random.uniform(0, 0.05),
        },
        "ship": {"speed_knots": knots},
        "firing": {"interval_s": interval_s, "shots": round(16_000 / (0.514 * knots * interval_s))},
        "buoy": {
            "hydrophone_depth_m": random.choice([18.0, 27.0, 60.0]),
            "drift_m_s": random.uniform(0, 0.9),
            "drift_toward_deg": random.uniform(0, 360),
        },
        "noise": {
            "rms_pa": 10 ** random.uniform(-1.3, 0.7),
            "static_bursts_per_hour": random.choice([0.0, 20.0, 120.0]),
        },
        "recording": {"sample_rate_hz": 500, "window_s": max(9, 2 * depth_m / 1500 + 4)},
    }
    scenario = parse_settings(_plain(table), Scenario, f"station {seed}")
    return station_gather(scenario)[0], scenario.firing.first_shot_s


def _plain(value):
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def file_station(path):
    gather = read_gather(path)
    offset_m = np.abs(gather.offset_m)
    timed = replace(
        gather,
        shot_utc_ns=(offset_m / _FILES_SPEED_M_S * 1e9).astype(np.int64),
        source_latitude_deg=np.zeros(len(gather)),
        source_longitude_deg=offset_m / _EQUATOR_M_PER_DEG,
    )
    return timed, offset_m[0] / _FILES_SPEED_M_S


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--stations", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0, help="of the first station")
    options = parser.parse_args()
    stations = [
        (seed, random_station) for seed in range(options.seed, options.seed + options.stations)
    ]
    stations += [(path, file_station) for path in options.files]
    shots, false = defaultdict(list), 0
    for name, make in stations:
        gather, age_s = make(name)
        for key, (shot, text) in first_alarms(gather, age_s).items():
            # An overlap is a fact of the geometry, and no fault of the buoy.
            false += key != "interval"
            print(f"healthy {name}, shot {shot}: {text}", file=sys.stderr)
        for fault, key, faulty, first_age_s, first in trials(gather, age_s):
            raised = first_alarms(faulty.select(slice(0, first + 30)), first_age_s, first)
            shots[fault].append(raised.get(key, (np.inf,))[0])
            if shots[fault][-1] > TARGET_SHOTS:
                print(f"{fault} on {name}: {shots[fault][-1]} shots", file=sys.stderr)
    print(f"{false} false alarms on {len(stations)} healthy stations")
    for fault, counts in shots.items():
        in_time = sum(count <= TARGET_SHOTS for count in counts)
        print(
            f"{fault:24} {in_time} of {len(counts)} in time; median {np.median(counts):.0f} shots"
        )
    return int(false > 0 or max(map(max, shots.values())) > TARGET_SHOTS)


if __name__ == "__main__":
    sys.exit(main())
