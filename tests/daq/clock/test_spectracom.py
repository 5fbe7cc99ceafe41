from math import inf

import pytest

from daq.clock.spectracom import parse_spectracom
from tests.daq.clock.signals import utc_s


def ns(text):
    return utc_s(text) * 1_000_000_000


NEAR_NS = ns("2025-07-01T00:00:00")


@pytest.mark.parametrize(
    ("line", "extra_ns", "sigma_s", "length"),
    [
        ("\r\n   185 18:47:05 STZ=00\r\n", 0, 0.01, 24),
        ("   185 18:47:05  TZ=00", 0, 0.01, 24),
        ("?  185 18:47:05 STZ=00", 0, inf, 24),
        ("\r\n  25 185 18:47:05.000  S", 0, 0.001, 26),
        (" B25 185 18:47:05.250  S", 250_000_000, 0.1, 26),
        (" D25 185 18:47:05.000  S", 0, inf, 26),
        ("? 25 185 18:47:05.000  S", 0, inf, 26),
    ],
)
def test_both_formats_give_utc_and_how_good_it_is(line, extra_ns, sigma_s, length):
    time = parse_spectracom(line, NEAR_NS)
    assert time.utc_ns == ns("2025-07-04T18:47:05") + extra_ns
    assert (time.sigma_s, time.length) == (sigma_s, length)


def test_format_0_takes_the_nearest_year():
    new = parse_spectracom("   001 00:00:01 STZ=00", ns("2024-12-31T23:50:00"))
    old = parse_spectracom("   366 23:59:58 STZ=00", ns("2025-01-01T00:10:00"))
    assert (new.utc_ns, old.utc_ns) == (ns("2025-01-01T00:00:01"), ns("2024-12-31T23:59:58"))


def test_leap_second_repeats_the_second_before_it():
    time = parse_spectracom("  16 366 23:59:60.000 LS", NEAR_NS)
    assert (time.utc_ns, time.leap_second, time.leap_pending) == (
        ns("2016-12-31T23:59:59"),
        True,
        True,
    )


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("185 18:47:05 STZ=00", "not format 0 or 2"),
        ("  25 185 18:47:0", "not format 0 or 2"),
        ("   185 18:47:05 STZ=08", "zone 00"),
        ("   185 18:47:05 DTZ=00", "daylight"),
        ("  25 366 18:47:05.000  S", "not a possible time"),
        ("  25 185 24:47:05.000  S", "not a possible time"),
        ("   185 18:47:60 STZ=00", "not a possible time"),
    ],
)
def test_string_that_cannot_give_utc_is_refused(line, remedy):
    with pytest.raises(ValueError, match=remedy):
        parse_spectracom(line, NEAR_NS)
