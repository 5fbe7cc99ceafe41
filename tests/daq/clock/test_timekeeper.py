import numpy as np
import pytest
from msgspec.structs import replace

from daq.channels import Channel
from daq.clock.date_check import DateCheck, Reading
from daq.clock.sample_times import SampleTimes
from daq.clock.timekeeper import Timekeeper
from daq.config import ClockSettings
from daq.messages import Message, Note, TimeReport
from tests.daq.clock.ship import NS, Ship, position_fixes, time_reports
from tests.daq.clock.signals import CAPTURE_DELAY_S, capture


def of(source, fits):
    chosen = [fit for fit in fits if fit.source == source]
    assert chosen, f"no fit from {source}"
    return chosen


def test_first_samples_get_a_host_fit_and_then_one_every_ten_seconds():
    ship = Ship(["hydrophone"], 100, host_error_s=3.0)
    (first,) = ship.run(0.001, block=1, described=False)
    assert (first.sampled_stream, first.segment, first.source) == ("adc", 1, "host")
    fits = ship.run(99, block=37)
    assert np.diff([fit.sample for fit in fits]) == pytest.approx(10_000, abs=1000)
    assert ship.errors_s(ship.fits) == pytest.approx(3.0, abs=0.01)
    assert ship.alarms() == {}
    assert ship.keeper.summary() == "adc: host time"


def test_other_records_bring_no_fit():
    keeper = Timekeeper(ClockSettings())
    assert keeper.feed(Message("adc", 1, 1, 0, 0, Note("buoy away"))) == []
    assert (keeper.alarms(), keeper.summary()) == ([], "no samples yet")


@pytest.mark.parametrize(("role", "length_s"), [("wwvb", 900), ("irig-b", 60), ("pps", 200)])
@pytest.mark.parametrize("ppm", [50, -50])
def test_digital_line_at_1_khz_follows_a_crystal_50_ppm_off_within_1_ms(role, length_s, ppm):
    ship = Ship([role], length_s, ppm=ppm, host_error_s=-7.0)
    ship.reporter = position_fixes(0.3)
    fits = of(role, ship.run(length_s, block=333))
    assert fits[0].sample < {"wwvb": 160_000, "irig-b": 6000, "pps": 20_000}[role]
    assert np.abs(ship.errors_s(fits)).max() < 0.001
    assert fits[-1].sample_rate_hz == pytest.approx(ship.true_rate_hz, rel=5e-6)
    assert ship.alarms() == {"host": "warning"}
    assert role.upper() in ship.keeper.summary()


def test_hindsight_times_the_samples_from_before_the_lock():
    ship = Ship(["wwvb"], 600, host_error_s=40.0)
    times = SampleTimes(ship.run(600))
    for sample in range(0, 600_000, 7001):
        assert abs(ship.error_s(times.utc_ns(1, sample), sample)) < 0.001
        assert times.source(1, sample) == "wwvb"


def test_real_noisy_reception_is_followed_within_20_ms(shared):
    real = capture(shared, "noisy")
    ship = Ship(["other"], 3600, start="2021-11-06T16:59:23", rate_hz=50, ppm=0)
    ship.channels = [Channel(name="rx", input="D0", role="wwvb", delay_s=CAPTURE_DELAY_S)]
    ship.counts = real.samples.astype("<i2")[:, None]
    fits = of("wwvb", ship.run(1500, block=100))
    errors_s = [(fit.utc_ns - real.times_s[0] * NS) / NS - fit.sample / 50 for fit in fits]
    assert np.abs(errors_s).max() < 0.02


@pytest.mark.parametrize("ppm", [50, 0.7])
def test_holdover_states_a_growing_sigma_that_covers_its_error(ppm):
    ship = Ship(["wwvb"], 3000, ppm=ppm)
    ship.silence(400, 2600)
    ship.run(400)
    coasting = ship.run(2200, block=2000)[10:]
    sigmas_s = np.array([fit.sigma_s for fit in coasting])
    assert np.all(np.diff(sigmas_s) > 0)
    assert np.all(np.abs(ship.errors_s(coasting)) < 2 * sigmas_s)
    assert sigmas_s[-1] < 0.02
    assert coasting[-1].holdover_s == pytest.approx(2200, abs=45)
    assert ship.alarms() == {"holdover": "warning"}
    assert "holdover" in ship.keeper.summary()

    assert abs(ship.errors_s(ship.run(400))[-1]) < 0.001
    assert ship.alarms() == {}
    assert abs(ship.error_s(SampleTimes(ship.fits).utc_ns(1, 2_000_000), 2_000_000)) < 0.001


def test_holdover_becomes_critical_when_the_time_is_no_longer_usable():
    ship = Ship(["irig-b"], 30)
    ship.run(20)
    ship.sample, ship.segment_start = 29_000, -10_000_000
    ship.run(1)
    assert ship.alarms()["holdover"] == "critical"


@pytest.mark.parametrize("role", ["hydrophone", "irig-b", "pps"])
def test_step_of_the_host_clock_is_ignored(role):
    ship = Ship([role], 80)
    ship.reporter = time_reports(0.3, 0.2) if role == "pps" else None
    ship.run(40)
    assert ship.alarms() == {}
    ship.host_error_s = 3600.4
    assert np.abs(ship.errors_s(ship.run(40))).max() < (0.01 if role == "hydrophone" else 0.001)
    assert ship.alarms() == ({} if role == "hydrophone" else {"host": "warning"})


def test_seconds_of_arrival_jitter_raise_no_alarm():
    ship = Ship(["wwvb"], 400, jitter_s=2.0)
    ship.reporter = time_reports(0.3, 0.2)
    for _ in range(80):
        ship.run(5, block=2000)
        assert ship.alarms() == {}
    assert np.abs(ship.errors_s(of("wwvb", ship.fits))).max() < 0.001


def test_sources_that_disagree_raise_a_critical_alarm():
    ship = Ship(["irig-b", "pps"], 200)
    ship.reporter = position_fixes(0.2)
    ship.run(30)
    assert ship.alarms() == {}
    ship.channels[1] = replace(ship.channels[1], falling=True)
    ship.keeper = Timekeeper(ClockSettings(disagreement_s=0.05))
    ship.run(30)
    (alarm,) = (alarm for alarm in ship.keeper.alarms() if alarm.severity == "critical")
    assert "IRIG-B on irig-b and PPS on pps disagree by 0.1" in alarm.text


def test_serial_clock_set_to_gps_time_disagrees_with_the_code():
    ship = Ship(["irig-b"], 40)
    ship.reporter = time_reports(0.001, 0.0, error_s=18)
    ship.run(40)
    assert ship.alarms() == {"disagreement": "critical"}
    assert ship.fits[-1].source == "irig-b"


def test_silent_channel_raises_no_lock_only_after_a_fair_time():
    ship = Ship(["wwvb"], 1000, rate_hz=100)
    ship.silence(0, 1000)
    ship.run(600)
    assert ship.alarms() == {}
    ship.run(400)
    assert ship.alarms() == {"no-lock": "warning"}
    assert {fit.source for fit in ship.fits} == {"host"}
    assert "no lock" in ship.keeper.summary()


def test_code_without_a_year_asks_for_it_and_then_uses_it():
    ship = Ship(["irig-b"], 20, with_year=False)
    assert {fit.source for fit in ship.run(10)} == {"host"}
    assert "set year under [clock]" in ship.keeper.alarms()[0].text
    ship.keeper = Timekeeper(ClockSettings(year=2025))
    assert np.abs(ship.errors_s(of("irig-b", ship.run(10)))).max() < 0.001


def test_configured_year_runs_on_into_the_next_across_segments():
    settings = ClockSettings(year=2025)
    ship = Ship(["irig-b"], 40, start="2025-12-31T23:59:45", with_year=False, settings=settings)
    ship.run(10)
    ship.skip(20, new_segment=True)
    assert np.abs(ship.errors_s(of("irig-b", ship.run(10)))).max() < 0.001


def test_serial_clock_alone_times_the_samples_within_its_sigma():
    ship = Ship(["hydrophone"], 120, host_error_s=500.0, jitter_s=0.02)
    ship.reporter = time_reports(0.001, 0.0)
    fits = of("serial", ship.run(120, block=50))
    assert np.all(np.abs(ship.errors_s(fits)) < [2 * fit.sigma_s for fit in fits])
    assert fits[-1].sigma_s < 0.03


def test_one_garbled_report_does_not_move_the_time():
    ship = Ship(["pps"], 60)
    ship.reporter = time_reports(0.3, 0.2)
    ship.run(30)
    ship.send("gps", 30.4, TimeReport((ship.start_s + 9000) * NS, 0.3))
    assert np.abs(ship.errors_s(ship.run(30))).max() < 0.001


@pytest.mark.parametrize("late_s", [0.0, 0.05, 0.5, 0.75])
def test_pulses_are_named_by_the_reports_that_follow_them(late_s):
    ship = Ship(["pps"], 60, host_error_s=0.6)
    ship.reporter = time_reports(0.5, late_s)
    ship.run(30)
    ship.reporter = None
    ship.run(30)
    assert np.abs(ship.errors_s(of("pps", ship.fits))).max() < 0.001
    assert ship.fits[-1].holdover_s < 2


@pytest.mark.parametrize("reporter", [None, position_fixes(0.85)])
def test_pulses_that_cannot_be_named_give_no_time(reporter):
    ship = Ship(["pps"], 70)
    ship.reporter = reporter
    assert {fit.source for fit in ship.run(70)} == {"host"}
    assert ship.alarms() == {"no-lock": "warning"}


def test_noisy_analogue_falling_pulse_with_glitches():
    ship = Ship(["pps"], 60, rate_hz=4000)
    noise = np.random.default_rng(0).normal(0, 300, ship.counts.shape)
    ship.counts = (16000 * (1 - ship.counts) + noise).astype("<i2")
    ship.counts[[101_000, 150_000]] = 0
    ship.channels = [Channel(name="pps", input=3, role="pps", threshold_v=2.5, falling=True)]
    ship.volts_per_count, ship.reporter = 10 / 32768, position_fixes(0.1)
    assert np.abs(ship.errors_s(of("pps", ship.run(60)))).max() < 0.0002


def test_service_that_joins_late_locks_once_a_layout_comes():
    ship = Ship(["irig-b"], 40)
    ship.skip(10)
    assert {fit.source for fit in ship.run(10, described=False)} == {"host"}
    for _ in range(20):
        ship.run(1)
    assert np.abs(ship.errors_s(of("irig-b", ship.fits))).max() < 0.001


@pytest.mark.parametrize("dropped_s", [0.237, 45.6])
def test_dropped_but_counted_samples_keep_the_time(dropped_s):
    ship = Ship(["wwvb"], 500)
    ship.run(200)
    ship.skip(dropped_s)
    fits = ship.run(250)
    assert {fit.source for fit in fits} == {"wwvb"}
    assert np.abs(ship.errors_s(fits)).max() < 0.001
    assert fits[-1].holdover_s < 35


def test_new_segment_starts_from_the_host_with_the_crystal_already_known():
    ship = Ship(["irig-b"], 80, host_error_s=2.0)
    ship.run(60)
    ship.skip(3.456, new_segment=True)
    first, *later = ship.run(15)
    assert (first.segment, first.source) == (2, "host")
    assert first.sample_rate_hz == pytest.approx(ship.true_rate_hz, rel=5e-6)
    assert np.abs(ship.errors_s(of("irig-b", later))).max() < 0.001


def test_hindsight_puts_a_leap_second_at_midnight():
    ship = Ship(["wwvb"], 500, start="2016-12-31T23:56:00", leap_at="2017-01-01T00:00:00")
    times = SampleTimes(ship.run(500))
    for sample in range(0, 500_000, 997):
        expected_s = -1.0 if ship.elapsed_s(sample) >= 240 else 0.0
        error_s = ship.error_s(times.utc_ns(1, sample), sample)
        assert error_s == pytest.approx(expected_s, abs=0.001)


YEAR_S = 365 * 86400


@pytest.mark.parametrize("role", ["hydrophone", "pps"])
@pytest.mark.parametrize("leap_s", [55 * YEAR_S, -45 * YEAR_S, 3600])
def test_gps_whose_date_leaps_is_named_and_not_followed_even_after_a_gap(role, leap_s):
    ship = Ship([role], 500, host_error_s=1000.0)
    ship.reporter = time_reports(0.3, 0.2)
    ship.run(30)
    ship.reporter = time_reports(0.3, 0.2, error_s=leap_s)
    assert np.abs(ship.errors_s(ship.run(200))).max() < 0.3
    (alarm,) = (alarm for alarm in ship.keeper.alarms() if alarm.key.startswith("date"))
    assert (alarm.severity, "from gps" in alarm.text) == ("critical", True)
    assert "holdover" in ship.alarms()
    ship.skip(5, new_segment=True)
    assert {fit.source for fit in ship.run(60)} == {"host"}
    ship.reporter = time_reports(0.3, 0.2)
    assert abs(ship.errors_s(ship.run(150))[-1]) < 0.3
    assert ship.alarms() == {"host": "warning"}


def test_time_code_whose_date_leaps_is_named_and_not_followed():
    ship = Ship(["irig-b"], 60)
    ship.counts[30_000:] = Ship(["irig-b"], 60, start="2031-01-01T00:00:00").counts[30_000:]
    assert np.abs(ship.errors_s(of("irig-b", ship.run(60)))).max() < 0.001
    assert "IRIG-B on irig-b is" in ship.keeper.alarms()[0].text


def test_wrong_date_at_the_start_gives_way_to_a_source_that_the_computer_bears_out():
    ship = Ship(["wwvb", "pps"], 300)
    ship.reporter = time_reports(0.3, 0.2, error_s=55 * YEAR_S)
    assert abs(ship.errors_s(ship.run(300))[-1]) < 0.001
    assert ship.alarms()["date"] == "critical"


def test_computer_that_slept_takes_the_gps_time_again():
    dates = DateCheck()
    dates.trust(Reading(utc_ns=5000 * NS, steady_ns=7 * NS, host_ns=0))
    assert dates.admits("gps", Reading(9000 * NS, 8 * NS, 4000 * NS))
    assert not dates.admits("gps", Reading(9000 * NS, 8 * NS, 1 * NS))
