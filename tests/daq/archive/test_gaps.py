import pytest

from daq.archive import gaps
from daq.archive.gaps import Continuity
from daq.messages import STOPPED, Interruption, Sentence
from tests.records import START_NS, Stream, samples


def found(messages):
    continuity = Continuity()
    return [gap for message in messages if (gap := continuity.observe(message))]


def test_unbroken_stream_has_no_gap_even_if_the_instrument_came_late():
    adc = Stream("adc")
    messages = [
        adc(0, Interruption("not there")),
        adc(9, samples(0, 100)),
        adc(10, samples(100, 100)),
    ]
    assert found([*messages, adc(11, STOPPED)]) == []


def test_gap_has_the_first_cause_and_the_time_unread():
    adc = Stream("adc")
    (gap,) = found(
        [
            adc(1, samples(0, 100)),
            adc(2, Sentence("set aside: 00ff")),
            adc(2, Interruption("unplugged")),
            adc(3, Interruption("does not exist")),
            adc(8.5, samples(0, 50, segment=2)),
        ]
    )
    assert (gap.cause, gap.start_ns) == ("unplugged", START_NS + 10**9)
    assert (gap.duration_s, gap.lost_samples, gap.segment, gap.sample) == (7.0, 700, 2, 0)


def test_gap_after_a_stall_begins_when_the_last_sample_was_taken_not_when_it_was_read():
    adc = Stream("adc")
    (gap,) = found(
        [
            adc(1, samples(0, 100)),
            adc(30, samples(100, 200)),
            adc(30, samples(300, 100)),
            adc(31, Interruption("overflowed")),
            adc(33, samples(0, 100, segment=2)),
        ]
    )
    assert (gap.start_ns - START_NS) / 1e9 == pytest.approx(4, abs=0.01)
    assert (gap.duration_s, gap.lost_samples) == (pytest.approx(28, abs=0.01), 2800)


def test_driver_that_died_without_a_word_leaves_a_gap():
    gps = Stream("gps")
    before = gps(1, Sentence("a"))
    gps.restart()
    (gap,) = found([before, gps(4, Sentence("b"))])
    assert (gap.cause, gap.duration_s) == (gaps.DIED, 3.0)


def test_samples_dropped_within_a_segment_are_counted_exactly():
    adc = Stream("adc")
    (gap,) = found([adc(1, samples(0, 100)), adc(99, samples(137, 100))])
    assert (gap.cause, gap.lost_samples, gap.duration_s) == (gaps.NO_ROOM, 37, pytest.approx(0.37))


def test_hole_in_the_journal_is_named_as_such():
    adc = Stream("adc")
    first, _, third = (adc(n, samples(100 * n, 100)) for n in range(3))
    (gap,) = found([first, third])
    assert (gap.cause, gap.lost_samples) == (gaps.JOURNAL_DAMAGED, 100)


def test_instrument_that_never_returns_leaves_a_gap_until_the_stop():
    adc = Stream("adc")
    (gap,) = found([adc(1, samples(0, 100)), adc(2, Interruption("unplugged")), adc(61, STOPPED)])
    assert (gap.cause, gap.duration_s) == ("unplugged", 60.0)


def test_outage_at_the_next_start_is_not_blamed_on_the_stop_alone():
    adc = Stream("adc")
    before = [adc(1, samples(0, 100)), adc(1, STOPPED)]
    adc.restart()
    (gap,) = found([*before, adc(5, Interruption("unplugged")), adc(99, samples(0, 100, 2))])
    assert gap.cause == "recording was stopped, and then: unplugged"
