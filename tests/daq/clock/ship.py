"""A ship's records as the timekeeper sees them, with the true time of every sample."""

import numpy as np

from daq.channels import Channel
from daq.clock.timecode.codes import IRIG_B, WWVB
from daq.clock.timekeeper import Timekeeper
from daq.config import ClockSettings
from daq.messages import Fix, Layout, Message, Samples, TimeReport
from tests.daq.clock.signals import synthetic, utc_s

NS = 1_000_000_000
PHASE_S = 0.3137


class Ship:
    """An ADC with a crystal that is off, on a computer whose clock is wrong."""

    def __init__(
        self,
        roles,
        length_s,
        *,
        start="2025-07-04T18:47:05",
        rate_hz=1000,
        ppm=50.0,
        host_error_s=0.0,
        jitter_s=0.002,
        settings=None,
        **code_options,
    ):
        self.keeper = Timekeeper(settings or ClockSettings())
        self.rate_hz, self.true_rate_hz = rate_hz, rate_hz * (1 + ppm * 1e-6)
        self.start_s, self.host_error_s, self.jitter_s = utc_s(start), host_error_s, jitter_s
        self.channels = [
            Channel(name=role, input=f"D{n}", role=role) for n, role in enumerate(roles)
        ]
        self.volts_per_count = 1.0
        self.counts = np.column_stack([self._line(r, start, length_s, code_options) for r in roles])
        self.reporter = None
        """What states each second, and how late: (body from UTC, lateness in seconds)."""
        self.segment, self.segment_start, self.sample = 1, 0, 0
        self.fits = []
        self._random = np.random.default_rng(1)

    def elapsed_s(self, sample):
        """From the whole second before the first sample."""
        return PHASE_S + sample / self.true_rate_hz

    def error_s(self, utc_ns, sample):
        return (utc_ns - self.start_s * NS) / NS - self.elapsed_s(sample + self.segment_start)

    def errors_s(self, fits):
        return np.array([self.error_s(fit.utc_ns, fit.sample) for fit in fits])

    def send(self, stream, elapsed_s, body):
        late_s = elapsed_s + self._random.exponential(self.jitter_s)
        host_ns = self.start_s * NS + round((late_s + self.host_error_s) * NS)
        return self.keeper.feed(Message(stream, 1, 1, host_ns, round((late_s + 77) * NS), body))

    def describe(self):
        scales = (self.volts_per_count,) * len(self.channels)
        layout = Layout(self.segment, 0, self.rate_hz, tuple(self.channels), scales, 32767)
        self.send("adc", self.elapsed_s(self.sample), layout)

    def run(self, length_s, block=500, *, described=True):
        """Send the next samples, and return the fits that they bring."""
        if described:
            self.describe()
        fits, end = [], self.sample + round(length_s * self.rate_hz)
        while self.sample < end:
            first, self.sample = self.sample, min(end, self.sample + block)
            self._report(self.elapsed_s(first), self.elapsed_s(self.sample))
            data = self.counts[first : self.sample].tobytes()
            place = (self.segment, first - self.segment_start, self.rate_hz)
            body = Samples(*place, len(self.channels), "<i2", data)
            fits += self.send("adc", self.elapsed_s(self.sample - 1), body)
        self.fits += fits
        return fits

    def skip(self, length_s, *, new_segment=False):
        self.sample += round(length_s * self.rate_hz)
        if new_segment:
            self.segment, self.segment_start = self.segment + 1, self.sample

    def silence(self, start_s, end_s):
        self.counts[round(start_s * self.rate_hz) : round(end_s * self.rate_hz)] = 0

    def alarms(self):
        """The severity of each kind of alarm that is active."""
        return {alarm.key.split(".")[0]: alarm.severity for alarm in self.keeper.alarms()}

    def _report(self, from_s, to_s):
        if self.reporter:
            body_of, late_s = self.reporter
            for second in range(int(np.ceil(from_s - late_s)), int(np.ceil(to_s - late_s))):
                self.send("gps", second + late_s, body_of((self.start_s + second) * NS))

    def _line(self, role, start, length_s, options):
        if role in ("wwvb", "irig-b"):
            code, speed = WWVB if role == "wwvb" else IRIG_B, self.rate_hz / self.true_rate_hz
            made = synthetic(
                code, start, length_s, self.rate_hz, speed=speed, phase_s=PHASE_S, **options
            )
            return made.samples.astype("<i2")
        elapsed_s = self.elapsed_s(np.arange(round(length_s * self.rate_hz)))
        return ((elapsed_s % 1 < 0.1) & (role == "pps")).astype("<i2")


def time_reports(sigma_s, late_s, error_s=0):
    return lambda utc_ns: TimeReport(utc_ns + round(error_s * NS), sigma_s), late_s


def position_fixes(late_s):
    return lambda utc_ns: Fix(32.0, -117.0, utc_ns), late_s
