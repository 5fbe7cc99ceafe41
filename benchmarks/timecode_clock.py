"""The live clock's accuracy and cost: python benchmarks/timecode_clock.py"""

import time

import numpy as np

from daq.channels import Channel
from daq.clock.sample_times import SampleTimes
from tests.daq.clock.ship import Ship, position_fixes, time_reports


def accuracy(role, length_s):
    """From a digital line at 1 kHz."""
    lock_s = live_s = hindsight_s = 0.0
    for ppm in (-50, -3, 0.7, 50):
        ship = Ship([role], length_s, ppm=ppm, host_error_s=5.0)
        ship.reporter = position_fixes(0.3) if role != "hydrophone" else time_reports(0.001, 0.0)
        fits = [fit for fit in ship.run(length_s, block=100) if fit.source != "host"]
        times = SampleTimes(ship.fits)
        errors_s = [ship.error_s(times.utc_ns(1, n), n) for n in range(0, ship.sample, 997)]
        lock_s = max(lock_s, fits[0].sample / 1000)
        live_s = max(live_s, np.abs(ship.errors_s(fits)).max())
        hindsight_s = max(hindsight_s, np.abs(errors_s).max())
    print(
        f"{fits[-1].source:7} lock in {lock_s:.0f} s; worst error {1000 * live_s:.2f} ms live, "
        f"{1000 * hindsight_s:.2f} ms with hindsight"
    )


def holdover():
    for ppm in (50, 0.7):
        ship = Ship(["wwvb"], 4200, ppm=ppm)
        ship.silence(600, 4200)
        last = ship.run(4200)[-1]
        error_s = abs(ship.errors_s([last])[0])
        print(
            f"holdover at {ppm} ppm for {last.holdover_s:.0f} s: "
            f"error {1000 * error_s:.2f} ms, sigma {1000 * last.sigma_s:.2f} ms"
        )


def cost(role, rate_hz, columns, length_s, block):
    ship = Ship([role], length_s, rate_hz=rate_hz)
    ship.channels += [Channel(name=f"h{n}", input=n) for n in range(1, columns)]
    ship.counts = np.pad(ship.counts, ((0, 0), (0, columns - 1)))
    keeper, messages = ship.keeper, []
    feed, keeper.feed = keeper.feed, lambda message: messages.append(message) or []
    ship.run(length_s, block)
    started_s = time.process_time()
    for message in messages:
        feed(message)
    share = (time.process_time() - started_s) / length_s
    print(
        f"{role:7}{columns:3} channels at {rate_hz} Hz in blocks of {block}: "
        f"{share:.3%} of a core ({keeper.summary()})"
    )


if __name__ == "__main__":
    for role, length_s in (("wwvb", 1800), ("irig-b", 200), ("pps", 1800), ("hydrophone", 600)):
        accuracy(role, length_s)
    holdover()
    for block in (1, 100, 2000):
        cost("wwvb", 1000, 4, 300 if block == 1 else 3600, block)
    cost("irig-b", 48000, 64, 45, 4800)
