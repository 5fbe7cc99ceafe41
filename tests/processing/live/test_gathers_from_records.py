import math
from collections.abc import Sized

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from daq.config import QuicklookSettings
from daq.errors import InputError
from daq.messages import Buoy, ClockFit, Fix, Line, Shot, Sounding, TimeBreak
from processing.live.cutter import Break, Cutter
from processing.live.recorded import recorded_station
from processing.live.survey import Survey
from tests.records import CHANNELS, START_NS, Stream, config_for, layout, samples, write_recording

PASCALS_PER_COUNT = 100 / 32768
EQUATOR_M_PER_DEG = 111_319.49


def cut_all(cutter, bodies):
    adc = Stream("adc")
    return [cut for body in bodies for cut in cutter.feed(adc(0, body))]


def counts(cut):
    return np.round(cut.samples[0] / PASCALS_PER_COUNT).tolist()


@given(block=st.integers(1, 700), start_s=st.sampled_from([-1.0, 0.0, 2.5]))
def test_overlapping_windows_are_cut_exactly_however_the_blocks_fall(block, start_s):
    shots, bodies = [100, 130, 555], [layout()]
    for first in range(0, 1400, block):
        bodies += [TimeBreak(1, shot) for shot in shots if first <= shot < first + block]
        bodies.append(samples(first, block))
    cuts = cut_all(Cutter(["buoy"], start_s, 3.0), bodies)
    firsts = [shot + round(start_s * 100) for shot in shots]
    assert [counts(cut) for cut in cuts] == [list(range(n, n + 300)) for n in firsts]


@pytest.mark.parametrize("resumed", [samples(0, 900, segment=2), samples(260, 900)])
def test_window_that_a_gap_cuts_into_gives_no_trace(resumed):
    bodies = [layout(), TimeBreak(1, 10), TimeBreak(1, 200), samples(0, 250), resumed]
    assert [cut.shot.sample for cut in cut_all(Cutter(["buoy"], 0, 1.0), bodies)] == [10]


def test_gain_change_within_a_trace_applies_from_its_sample():
    louder = layout(channels=(replace(CHANNELS[0], gain_db=40.0), CHANNELS[1]), sample=50)
    bodies = [layout(), TimeBreak(1, 0), samples(0, 50), louder, samples(50, 50)]
    (cut,) = cut_all(Cutter(["buoy"], 0, 1.0), bodies)
    assert cut.samples[0, 49:51] / PASCALS_PER_COUNT == pytest.approx([49, 5.0])


@pytest.mark.parametrize(("source", "east_deg"), [("wwvb", 0.010), ("host", 0.007)])
def test_ship_is_placed_by_gps_time_when_the_shot_has_it_even_across_the_date_line(
    source, east_deg
):
    survey, other = Survey(source_depth_m=5.0), Stream("other")
    for second in range(20):
        longitude_deg = (179.9905 + second / 1000 + 180) % 360 - 180
        # Each fix arrives three seconds late.
        survey.feed(other(second + 3, Fix(0.0, longitude_deg, START_NS + second * 10**9)))
        survey.feed(other(second, Sounding(3000.0 + second)))
    survey.feed(other(0, Buoy("SB1", "buoy", START_NS, 0.0, 179.9905, 27.0)))
    survey.feed(other(0, ClockFit("adc", 1, 0, START_NS, 100.0, 0.001, source)))
    survey.feed(other(0, Shot(41, "fired", "adc", 1, 950)))
    shot = Break(1, 950, START_NS + 9_500_000_000)
    gather = survey.geometry([shot], CHANNELS[0], survey.station_at("buoy", shot.host_ns))
    assert gather.offset_m == pytest.approx([(east_deg - 0.0005) * EQUATOR_M_PER_DEG], abs=0.01)
    assert (gather.shot_number[0], gather.water_depth_m[0]) == (41, 3009.5)
    assert (gather.source_depth_m[0], gather.receiver_depth_m[0]) == (5, 27)


def test_ship_steams_on_through_an_outage_of_the_gps():
    survey, other = Survey(None), Stream("other")
    for body, at_s in [
        (Buoy("SB1", "buoy", START_NS, 0.0, 0.0), 0),
        (Fix(0.0, 0.0), 0),
        (Fix(0.0, 0.003), 150),
    ]:
        survey.feed(other(at_s, body))
    shots = [Break(1, 0, START_NS + at_s * 10**9) for at_s in (50, 100, 170)]
    gather = survey.geometry(shots, CHANNELS[0], survey.station_at("buoy", START_NS))
    assert gather.offset_m == pytest.approx([111.32, 222.64, math.nan], abs=0.01, nan_ok=True)


def test_shot_with_no_fix_near_it_has_no_offset():
    survey, other = Survey(None), Stream("other")
    survey.feed(other(0, Fix(0.0, 0.0)))
    survey.feed(other(0, Buoy("SB1", "buoy", START_NS, 0.0, 0.0)))
    shot = Break(1, 0, START_NS + 600 * 10**9)
    station = survey.station_at("buoy", shot.host_ns)
    assert math.isnan(survey.geometry([shot], CHANNELS[0], station).offset_m[0])


def test_recording_is_split_at_each_drop_and_test_shots_after_the_line_are_no_station(tmp_path):
    adc, log = Stream("adc"), Stream("logbook")
    messages = [adc(0, layout()), log(0, Line("L1", True))]
    for second in range(1, 33):
        if not 27.5 < second < 30:  # the source is silent between the line and the test shots
            messages += [adc(second, TimeBreak(1, 100 * second - 90))]
        messages += [adc(second, samples(100 * second - 100, 100))]
    messages += [
        log(s, Buoy(name, "buoy", START_NS + s * 10**9)) for name, s in [("A", 0), ("B", 16)]
    ]
    messages += [log(27.5, Line("L1", False))]
    config = replace(config_for(tmp_path), quicklook=QuicklookSettings(window_s=0.5))
    write_recording(config, messages)
    assert len(recorded_station(tmp_path)[0]) == 12
    assert len(recorded_station(tmp_path, "A")[0]) == 15
    with pytest.raises(InputError, match="no station 'C'"):
        recorded_station(tmp_path, "C")


@pytest.mark.parametrize("step_s", [-3600, -8, 3600])
@pytest.mark.parametrize("stepped", [range(8, 99), range(20, 99), range(8, 14), range(14, 20)])
def test_setting_the_clock_moves_no_shot_to_another_station(tmp_path, step_s, stepped):
    adc, log = Stream("adc"), Stream("logbook")

    def stamped(stream, second, body):
        message = stream(second, body)
        message = replace(message, host_ns=message.host_ns + step_s * 10**9 * (second in stepped))
        if isinstance(body, Buoy):
            return replace(message, body=replace(body, dropped_ns=message.host_ns))
        # No two time breaks are ever logged in the same nanosecond.
        return replace(message, host_ns=message.host_ns + second)

    messages = [adc(0, layout())]
    for second in range(1, 31):
        if name := {1: "A", 16: "B"}.get(second):
            messages += [stamped(log, second, Buoy(name, "buoy", 0))]
        messages += [stamped(adc, second, TimeBreak(1, 100 * second - 90))]
        messages += [stamped(adc, second, samples(100 * second - 100, 100))]
    config = replace(config_for(tmp_path), quicklook=QuicklookSettings(window_s=0.5))
    write_recording(config, messages)
    assert [len(recorded_station(tmp_path, name)[0]) for name in "AB"] == [15, 15]


def test_reboot_is_not_taken_for_a_setting_of_the_clock():
    survey, adc, log = Survey(None), Stream("adc"), Stream("logbook")
    survey.feed(adc(900, layout()))
    survey.feed(log(1000, Buoy("A", "buoy", START_NS + 1000 * 10**9)))
    adc.restart()
    survey.feed(shot := replace(adc(1200, TimeBreak(2, 0)), steady_ns=30 * 10**9))
    assert survey.station_at("buoy", shot.host_ns).name == "A"


def test_a_time_break_that_arrives_just_after_the_line_ends_belongs_to_it():
    survey, log = Survey(None), Stream("logbook")
    survey.feed(log(10, Buoy("A", "buoy", START_NS + 10 * 10**9)))
    survey.feed(log(100, Line("L1", False)))
    late, test_shot = (
        survey.station_at("buoy", START_NS + ms * 10**6) for ms in (100_400, 110_000)
    )
    assert (late.name, test_shot.name[:7]) == ("A", "A from ")


def test_survey_that_forgets_old_records_stays_the_same_size():
    survey, other, sizes = Survey(None), Stream("other"), []
    for second in range(100_000, 103_000):
        for body in (TimeBreak(1, second), Shot(second, "fired", "adc", 1, second), Fix(0.0, 0.0)):
            survey.feed(other(second, body))
        if second % 1000 == 999:
            survey.forget_before(START_NS + (second - 100) * 10**9)
            held = [each for each in vars(survey).values() if isinstance(each, Sized)]
            sizes.append([len(each) for each in held])
    assert sizes[0] == sizes[-1]
