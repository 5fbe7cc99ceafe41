"""Time breaks, shot detection and channel alarms, on signals whose truth is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from daq.channels import Channel
from daq.messages import TimeBreak
from drivers.scan import Scan

RATE_HZ = 1000
HYDROPHONE = Channel(name="h", input=0)
LISTENING = replace(HYDROPHONE, detect=True)


def sea(seconds, rms=20.0, seed=0, rate_hz=RATE_HZ):
    return np.random.default_rng(seed).normal(0, rms, seconds * rate_hz)


def with_shots(counts, onsets, peak=8000.0, rate_hz=RATE_HZ):
    time_s = np.arange(2 * rate_hz) / rate_hz
    for onset in onsets:
        counts[onset : onset + len(time_s)] += peak * np.cos(250 * time_s) * np.exp(-5 * time_s)
    return counts


def feed(scan, *columns, block=137):
    counts = np.column_stack(columns).round().clip(-32768, 32767).astype("<i2")
    blocks = (counts[start : start + block] for start in range(0, len(counts), block))
    return [r.sample for part in blocks for r in scan.records(part) if isinstance(r, TimeBreak)]


def scan_of(*channels, rate_hz=RATE_HZ):
    return Scan(channels, rate_hz, 32768)


def alarms_after(channel, *stretches):
    """The alarms that stand after each stretch of signal."""
    scan, standing = scan_of(channel), []
    for stretch in stretches:
        feed(scan, stretch, block=700)
        standing.append([alarm.key for alarm in scan.alarms()])
    return standing


@given(st.integers(0, 999), st.integers(7, 5000), st.integers(-3000, 3000))
def test_onset_is_found_to_the_sample_however_the_blocks_are_cut(shift, block, offset):
    onsets = [2000 + shift, 8007 + shift]
    counts = with_shots(sea(11, seed=shift), onsets) + offset
    assert feed(scan_of(LISTENING), counts, block=block) == onsets


def test_onset_is_found_to_the_sample_at_audio_rates():
    counts = with_shots(sea(5, rate_hz=48_000), [100_001], rate_hz=48_000)
    assert feed(scan_of(LISTENING, rate_hz=48_000), counts, block=1024) == [100_001]


@pytest.mark.parametrize("onset", range(3000, 3010, 3))
def test_ringing_of_an_anti_alias_filter_is_not_taken_for_the_onset(onset):
    counts = with_shots(sea(6, rms=0.3), [onset], peak=11_000)
    counts[onset - 7 : onset] += [15, -31, 36, -22, -21, 93, -140]
    assert feed(scan_of(LISTENING), counts) == [onset]


def test_loud_shot_does_not_hide_a_weak_one_that_follows():
    counts = with_shots(with_shots(sea(20), [5000], peak=32000), [11_000], peak=500)
    assert feed(scan_of(LISTENING), counts) == [5000, 11_000]


def test_ten_minutes_of_noise_and_swell_give_no_shot():
    swell = 300 * np.sin(np.arange(600 * RATE_HZ) / RATE_HZ)
    assert feed(scan_of(LISTENING), sea(600) + swell, block=5000) == []


@pytest.mark.parametrize(
    ("settings", "found"),
    [({}, [3000]), ({"detect_hold_off_s": 2.5}, [3000, 7000]), ({"detect_threshold": 900}, [])],
)
def test_threshold_and_hold_off_decide_what_counts(settings, found):
    counts = with_shots(with_shots(sea(10), [3000]), [7000], peak=2000)
    assert feed(scan_of(replace(LISTENING, **settings)), counts) == found


def test_shot_that_is_both_wired_and_heard_twice_is_one_time_break():
    wire = np.zeros(6 * RATE_HZ)
    wire[3000:3020] = wire[3030:3040] = 1
    line = Channel(name="tb", input="D0", role="time_break")
    scan = scan_of(LISTENING, replace(LISTENING, name="far", input=1), line)
    assert feed(scan, with_shots(sea(6), [3027]), with_shots(sea(6), [3600]), wire) == [3000]


def test_falling_analogue_time_break_is_its_first_sample_below_the_threshold():
    coil = Channel(name="tb", input=0, role="time_break", threshold_v=2.5, falling=True)
    volts = np.concatenate([np.zeros(9), np.full(500, 5.0), [3.0, 2.4], np.zeros(99)])
    assert feed(scan_of(coil), volts * 3276.8) == [510]


def test_raising_the_gain_is_neither_a_shot_nor_noise():
    scan = scan_of(LISTENING)
    feed(scan, sea(30))
    scan.rescale([replace(LISTENING, gain_db=30)])
    assert feed(scan, with_shots(sea(30, rms=630), [9000], peak=25_000)) == [39_000]
    assert scan.alarms() == []


def test_loud_shots_on_a_quiet_channel_raise_no_alarm():
    counts = with_shots(sea(100, rms=0.3), range(30_000, 97_000, 4000), peak=30_000)
    assert alarms_after(HYDROPHONE, *np.split(counts, 20)) == [[]] * 20


def test_clipped_shots_raise_an_alarm_that_clears():
    clipped = with_shots(sea(30), [1000, 11_000, 21_000], peak=50_000)
    assert alarms_after(HYDROPHONE, clipped, sea(60)) == [["clipping:h"], []]


def test_buoy_may_hiss_before_its_drop_and_clip_on_its_first_shots_but_not_all_the_time():
    buoy = replace(HYDROPHONE, role="sonobuoy")
    first_shots = with_shots(sea(30, rms=3), [1000, 11_000, 21_000], peak=50_000)
    stretches = sea(60, rms=1000), first_shots, sea(10, rms=40_000)
    assert alarms_after(buoy, *stretches) == [[], [], ["clipping:h"]]


def test_flat_channel_is_dead_and_is_not_noisy_when_it_returns():
    stretches = sea(25), np.full(25_000, 12), sea(25)
    assert alarms_after(HYDROPHONE, *stretches) == [[], ["dead:h"], []]


def test_noise_is_judged_against_the_usual_level():
    stretches = sea(30), sea(30, rms=100), sea(30, rms=1000), sea(2)
    assert alarms_after(HYDROPHONE, *stretches) == [[], [], ["noise:h"], []]


@pytest.mark.parametrize(
    ("limit", "key"), [({"dead_below_v": 0.007}, "dead:h"), ({"noisy_above_v": 0.005}, "noise:h")]
)
def test_limits_can_be_given_in_volts(limit, key):
    # 20 counts of 10 V / 32768 are 6.1 mV.
    assert alarms_after(replace(HYDROPHONE, **limit), sea(21)) == [[key]]


@pytest.mark.parametrize("settings", [{"role": "pps"}, {"alarms": False}])
def test_timing_channels_and_those_switched_off_raise_no_alarm(settings):
    assert alarms_after(replace(HYDROPHONE, **settings), np.zeros(30_000)) == [[]]
