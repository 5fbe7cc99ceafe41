import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.clock.sample_times import SampleTimes
from daq.messages import ClockFit

NS = 1_000_000_000
START_NS = 1_751_654_825 * NS
RATE_HZ = 1000.05


def true_ns(sample):
    return START_NS + round(sample / RATE_HZ * NS)


def fit(at_s, source="wwvb", error_s=0.0, sigma_s=0.0003, holdover_s=0.0, segment=1):
    utc_ns = true_ns(at_s * 1000) + round(error_s * NS)
    return ClockFit("adc", segment, at_s * 1000, utc_ns, RATE_HZ, sigma_s, source, holdover_s)


def profile():
    """Host time, a serial clock, a lock, an outage in which the model drifts, and a lock again."""
    return [
        fit(0, "host", 5.0, 1.0),
        *(fit(at_s, "serial", 0.05, 0.1) for at_s in range(10, 150, 10)),
        *(fit(at_s) for at_s in range(150, 600, 10)),
        *(fit(s, "wwvb", (s - 600) * 4e-6, 0.002, s - 500) for s in range(600, 2000, 10)),
        *(fit(at_s) for at_s in range(2000, 2300, 10)),
    ]


TIMES = SampleTimes(reversed(profile()))


@given(st.floats(0, 2_295_000))
def test_every_sample_is_timed_from_the_good_fits_and_found_again(sample):
    assert abs(TIMES.utc_ns(1, sample) - true_ns(sample)) < 1000
    assert TIMES.source(1, sample) == "wwvb"
    assert TIMES.sample_at(true_ns(sample)) == (1, pytest.approx(sample, abs=0.001))


def test_sigma_grows_away_from_the_good_fits():
    locked, before, outage = (TIMES.sigma_s(1, sample) for sample in (300_000, 0, 1_300_000))
    assert locked == pytest.approx(0.0003)
    assert locked < before < outage < 0.002


def test_host_is_used_only_when_there_is_nothing_else():
    times = SampleTimes([fit(0, "host", 5.0, 1.0), fit(10, "host", 5.0, 1.0)])
    assert times.utc_ns(1, 5000) == pytest.approx(true_ns(5000) + 5 * NS, abs=10)
    assert (times.source(1, 5000), times.sigma_s(1, 5000)) == ("host", pytest.approx(1.0))


def test_file_that_lies_wholly_in_an_outage_uses_the_holdover():
    times = SampleTimes(fit(at_s, sigma_s=0.004, holdover_s=900) for at_s in (0, 10, 20))
    assert times.sigma_s(1, 15_000) == pytest.approx(0.004)


def test_time_is_found_in_its_own_segment_and_not_outside_any():
    later = [fit(at_s, error_s=25.0, segment=2) for at_s in (0, 10)]
    times = SampleTimes([fit(0), fit(10), fit(20), *later])
    assert times.sample_at(true_ns(22_000)) == (1, pytest.approx(22_000))
    assert times.sample_at(true_ns(1000) + 25 * NS) == (2, pytest.approx(1000))
    assert times.sample_at(START_NS - NS) is None
    assert times.sample_at(START_NS + 3600 * NS) is None
    assert SampleTimes([]).sample_at(START_NS) is None
    with pytest.raises(KeyError):
        times.utc_ns(3, 0)


def test_jump_of_the_source_is_not_smeared_and_its_doubt_is_stated():
    times = SampleTimes([fit(0), fit(10), fit(20, error_s=60), fit(30, error_s=60)])
    assert abs(times.utc_ns(1, 15_000) - true_ns(15_000)) < 1000
    assert times.sigma_s(1, 15_000) == pytest.approx(60)
    assert times.sigma_s(1, 25_000) < 0.001
