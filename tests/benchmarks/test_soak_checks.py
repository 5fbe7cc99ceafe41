"""The soak's checks pass a faultless little cruise, and each fails when that is spoiled."""

import random
from collections import Counter

import numpy as np
import pytest
from msgspec.structs import replace

from benchmarks.soak.account import Account, Gauge, Injected, Order
from benchmarks.soak.evidence import Evidence
from benchmarks.soak.faults import KINDS, schedule
from benchmarks.soak.verdict import CHECKS, judge
from simulator.runtime.sent import SentScans
from simulator.world import TrueShot

START_NS = 20_000 * 86400 * 10**9 - 150 * 10**9
"""150 s before a midnight."""


def at(seconds):
    return START_NS + round(seconds * 1e9)


def rows(names, *values):
    return [dict(zip(names.split(), each, strict=True)) for each in values]


def scan(start_s, seed):
    words = np.random.default_rng(seed).integers(0, 30_000, (1000, 3), dtype=np.int16)
    return SentScans(at(start_s), 10.0, [0, 1, 8], words)


def blocks(sent, count):
    lines = [sent.words[:, 2] // 256 % 2, sent.words[:, 2] // 512 % 2]
    counts = np.column_stack([sent.words[:, :2], *lines])
    return [(first, counts[first : first + 100]) for first in range(0, count, 100)]


@pytest.fixture
def cruise():
    """Scans from 0 and 120 s, the first read for 90 s; shots at 20 and 40 s, and one unbidden."""
    scans = [scan(0, 1), scan(120, 2)]
    fixes = [(at(second), f"fix {second}") for second in range(0, 220, 10)]
    account = Account(
        minimum_interval_s=10,
        start_ns=START_NS,
        faults=[Injected("kill adc", at(90), at(125), ("adc",), ("adc",))],
        orders=[Order(at(15), at(50))],
        lines=["L1"],
        buoys=["SB1"],
        gauges=[Gauge(at(n), "recorder", 7, 70.0, 20, 5, n % 4) for n in range(36)],
    )
    sentences = rows("steady_ns text", *((time_ns, text.encode()) for time_ns, text in fixes))
    tables = {
        ("quicklook", "velocities"): rows("station", (b"SB1",)),
        ("adc", "gaps"): rows("segment duration_s cause", (2, 30.2, b"killed")),
        ("adc", "time_breaks"): rows("segment sample", (1, 201), (1, 401), (2, 101)),
        ("gps", "sentences"): sentences,
        ("sounder", "sentences"): list(sentences),
        ("source", "triggers"): rows("steady_ns number", (at(20), 1), (at(40), 2)),
        ("source", "shots"): rows(
            "outcome segment sample", (b"fired", 1, 201), (b"uncommanded", 2, 101)
        ),
        ("clock", "clock_fits"): rows(
            "source segment sample utc_ns sigma_s",
            (b"wwvb", 1, 500, at(50.001), 0.001),
            (b"wwvb", 2, 500, at(170), 0.001),
        ),
        ("supervisor", "service_events"): rows(
            "service event steady_ns", (b"adc", b"killed by signal 9", at(91))
        ),
        ("logbook", "lines"): rows("name started", (b"L1", True), (b"L1", False)),
        ("logbook", "buoys"): rows("name", (b"SB1",)),
    }
    heard = [(at(15), ":PULSE0:STATE 1"), (at(20), "*TRG"), (at(40), "*TRG")]
    shots = {20: "fired", 40: "fired", 130: "uncommanded"}
    return Evidence(
        account,
        scans,
        [TrueShot(at(second + 0.00025), 0.0, outcome) for second, outcome in shots.items()],
        {"source": heard, "gps": fixes, "sounder": list(fixes), "commands": [(at(10), "drop")]},
        {1: blocks(scans[0], 900), 2: blocks(scans[1], 1000)},
        tables,
        ["20241003T235800Z_L1_SB1.html"],
        {"recorder.log": "all is well"},
        dict.fromkeys([(1, 201), (1, 401), (2, 101)], "SB1"),
    )


def change(stream, table, row, **values):
    return lambda e: e.tables[stream, table][row].update(values)


def remove(stream, table, row):
    return lambda e: e.tables[stream, table].pop(row)


def repeat(stream, table, row):
    return lambda e: e.tables[stream, table].append(e.tables[stream, table][row])


def flip_a_bit(block):
    def spoil(evidence):
        evidence.segments[2][block][1][7, 1] ^= 1

    return spoil


def raise_station_alarm(evidence):
    alarm = at(50), b"station:buoy:lost", b"SB1 is no longer heard", True
    evidence.tables["quicklook", "alarms"] = rows("steady_ns key text active", alarm)


def grow(name, each_reading):
    def spoil(evidence):
        evidence.account.gauges = [
            replace(gauge, **{name: getattr(gauge, name) + count * each_reading})
            for count, gauge in enumerate(evidence.account.gauges)
        ]

    return spoil


def set_fault(**values):
    return lambda e: e.account.faults.append(replace(e.account.faults.pop(), **values))


SPOILS = [
    ("samples", "differs", flip_a_bit(5)),
    ("samples", "nothing that the ADC sent", flip_a_bit(0)),
    ("samples", "blocks missing", lambda e: e.segments[1].pop(3)),
    ("samples", "repeated", lambda e: e.segments[1].append(e.segments[1][-1])),
    ("samples", "no sample", lambda e: e.segments.clear()),
    ("gaps", "has no record", remove("adc", "gaps", 0)),
    ("gaps", "is recorded as 3.0 s", change("adc", "gaps", 0, duration_s=3.0)),
    ("gaps", "where there was none", change("adc", "gaps", 0, segment=1)),
    ("gaps", "where there was none", repeat("adc", "gaps", 0)),
    ("gaps", "no fault", set_fault(interrupts=())),
    ("gaps", "no fault", set_fault(end_ns=at(110))),
    ("gaps", "no fault", lambda e: e.segments[1].pop()),
    ("gaps", "last samples", lambda e: e.segments[2].pop()),
    ("gaps", "first scan", lambda e: e.segments.pop(1)),
    ("sentences", "gps: 1 lines are lost", remove("gps", "sentences", 9)),
    ("sentences", "sounder: 1 were never sent", repeat("sounder", "sentences", 3)),
    ("commands", "had no command", lambda e: e.texts["source"].pop()),
    ("commands", "had no command", lambda e: e.true_shots.append(e.true_shots[0])),
    ("commands", "disarmed", lambda e: e.texts["source"].insert(2, (at(30), ":PULSE0:STATE 0"))),
    ("commands", "no order", lambda e: setattr(e.account.orders[0], "end_ns", at(39))),
    ("commands", "too soon", lambda e: e.texts["source"].append((at(45), "*TRG"))),
    ("commands", "no record", remove("source", "triggers", 1)),
    ("commands", "number 1 follows 1", change("source", "triggers", 1, number=1)),
    ("commands", "no shot", lambda e: e.true_shots.clear()),
    ("time breaks", "has no time break", change("adc", "time_breaks", 0, sample=202)),
    ("time breaks", "is no shot's", repeat("adc", "time_breaks", 0)),
    ("time breaks", "wrongly logged", change("source", "shots", 0, outcome=b"uncommanded")),
    ("time breaks", "not logged", remove("source", "shots", 1)),
    ("clock", "s out", change("clock", "clock_fits", 1, utc_ns=at(170.01))),
    ("clock", "has no time", remove("clock", "clock_fits", 0)),
    ("clock", "midnight", change("clock", "clock_fits", 1, source=b"host")),
    ("resources", "rss_mb grew", grow("rss_mb", 0.4)),
    ("resources", "descriptors grew", grow("descriptors", 0.2)),
    ("resources", "threads grew", grow("threads", 0.1)),
    ("resources", "journal_mb grew", grow("journal_mb", 0.5)),
    ("resources", "long enough", grow("pid", 1)),
    ("services", "unbidden", set_fault(kills=())),
    ("services", "traceback", lambda e: e.logs.update({"clock.log": "Traceback (most recent"})),
    ("services", "broken off", lambda e: e.account.troubles.append("broken off")),
    ("lines", "lines are logged", remove("logbook", "lines", 1)),
    ("lines", "buoys are logged", remove("logbook", "buoys", 0)),
    ("lines", "one report", lambda e: e.reports.clear()),
    ("stations", "not SB0's", lambda e: e.stations.update({(1, 401): "SB0"})),
    ("stations", "not None's", lambda e: e.stations.clear()),
    ("watch", "no longer heard", raise_station_alarm),
    ("watch", "never caught up", remove("quicklook", "velocities", 0)),
]


def test_faultless_cruise_passes(cruise, capsys):
    assert judge(cruise) == 0, capsys.readouterr().out


@pytest.mark.parametrize(("leak_mb", "passes"), [(0.0, True), (3.0, False)])
def test_loading_libraries_late_is_no_leak_and_hides_none(cruise, leak_mb, passes):
    gauges = cruise.account.gauges
    gauges[22:] = [
        replace(gauge, libraries=90, rss_mb=220 + leak_mb * count)
        for count, gauge in enumerate(gauges[22:])
    ]
    assert (CHECKS["resources"](cruise).failures == []) == passes


@pytest.mark.parametrize(("check", "complaint", "spoil"), SPOILS)
def test_spoiled_cruise_fails(cruise, check, complaint, spoil):
    spoil(cruise)
    assert complaint in "\n".join(CHECKS[check](cruise).failures)
    assert judge(cruise) == 1


def test_every_check_is_shown_to_fail():
    assert {check for check, _, _ in SPOILS} == CHECKS.keys()


def test_lines_lost_while_a_talker_is_at_fault_are_excused(cruise):
    cruise.tables["gps", "sentences"].pop(10)
    set_fault(interrupts=("adc", "gps"))(cruise)
    assert CHECKS["sentences"](cruise).failures == []


def test_schedule_follows_its_seed_and_has_every_kind_with_the_kills_early():
    first, again, other = (schedule(random.Random(n), 3 * len(KINDS), 86400) for n in (1, 1, 2))
    assert first == again != other
    assert Counter(kind for _, kind in first) == dict.fromkeys(KINDS, 3)
    assert max(at_s for at_s, kind in first if KINDS[kind].kills) < 86400 / 2
