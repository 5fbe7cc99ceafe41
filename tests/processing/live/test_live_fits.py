"""The live service and the review: the command's result, and refits that reuse the picks."""

import json
import weakref
from contextlib import closing

import numpy as np
import pytest
from msgspec.structs import replace

from daq.bus.requests import EditHorizon, ReadAnalysis, ReadHistory
from daq.channels import Channel
from daq.config import QuicklookSettings
from daq.journal.reader import Journals
from daq.journal.writer import JournalWriter
from daq.messages import Buoy, Fix, Notice, Samples, TimeBreak, Velocities, encode
from daq.services.node import Node
from daq.site import Site
from processing.live import fitting
from processing.live.service import Quicklook
from processing.quicklook import analyse
from tests.records import START_NS, Stream, config_for, layout, write_recording
from tests.waiting import wait_for
from tui.console.state.review import ReviewFeed

RATE_HZ, INTERVAL_S, SHOTS, SPACING_M = 250.0, 4, 70, 40.0
CHANNELS = (
    Channel(name="buoy", input=0, role="sonobuoy"),
    Channel(name="near", input=1, role="near"),
)
REFLECTIONS = [(1.6, 1500.0, 0.5), (2.0, 1555.0, 0.2), (2.45, 1660.0, 0.2)]
"""Vertical time, rms velocity and amplitude."""


def trace(arrivals, random):
    time_s = np.arange(INTERVAL_S * RATE_HZ) / RATE_HZ
    total = 0.01 * random.normal(size=len(time_s))
    for at_s, amplitude in arrivals:
        shift = (np.pi * 25 * (time_s - at_s)) ** 2
        total += amplitude * (1 - 2 * shift) * np.exp(-shift)
    return 10_000 * total


def station():
    """The records of a ship that steams east along the equator, away from its buoy."""
    adc, log, random = Stream("adc"), Stream("logbook"), np.random.default_rng(2)
    yield log(0, Buoy("SB1", "buoy", START_NS, 0.0, 0.0))
    yield adc(0, replace(layout(channels=CHANNELS), sample_rate_hz=RATE_HZ))
    for shot in range(SHOTS):
        at_s, range_m = 1 + INTERVAL_S * shot, SPACING_M * (shot + 2)
        far = [(np.hypot(t0_s, range_m / m_s), size) for t0_s, m_s, size in REFLECTIONS]
        near = [(t0_s, size) for t0_s, _, size in REFLECTIONS]
        counts = np.column_stack([trace([(range_m / 1500, 1), *far], random), trace(near, random)])
        first = shot * len(counts)
        yield adc(at_s, Fix(0.0, range_m / 111_319.49))
        yield adc(at_s, TimeBreak(1, first))
        yield adc(
            at_s + INTERVAL_S, Samples(1, first, RATE_HZ, 2, "<i2", counts.astype("<i2").tobytes())
        )


def configured(directory):
    settings = QuicklookSettings(window_s=3.6, water_speed_m_s=1500.0)
    return replace(config_for(directory), quicklook=settings)


@pytest.fixture
def picks(monkeypatch):
    """For each fit that is made, a weak reference to the picks behind it."""
    made = []

    def watched(*arguments, **named):
        result = analyse(*arguments, **named)
        made.append(result.picked and weakref.ref(result.picked))
        return result

    monkeypatch.setattr(fitting, "analyse", watched)
    return made


def assert_alike(found, expected):
    """The order of sums, and so the last digits, may differ."""
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        found, expected = [found[key] for key in expected], list(expected.values())
    if isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-7)
    else:
        assert found == expected


def journaled(directory, messages):
    site = Site(configured(directory))
    site.config.directory.mkdir(exist_ok=True)
    for stream in ("logbook", "adc"):
        with closing(JournalWriter(site.journal_directory / stream)) as journal:
            for message in messages:
                if message.stream == stream:
                    journal.append(encode(replace(message, run=journal.position.run)))
    return site


def test_live_service_says_once_that_more_range_has_stopped_helping(tmp_path):
    site = journaled(tmp_path, list(station()))

    def notices_after_a_run(earlier_range_m):
        with closing(Node(site, "quicklook")) as node:
            service = Quicklook(node)
            with closing(service._follower):
                service.finish()
                estimates = service.handle(ReadHistory())
                # As if the same model had been found at a shorter range.
                estimates.insert(0, replace(estimates[-1], traces=1, range_m=earlier_range_m))
                service.handle(EditHorizon("add", 2.0))
                service.finish()
        said = Journals(site.journal_directory).everything("quicklook")
        return [message.body.text for message in said if isinstance(message.body, Notice)]

    assert notices_after_a_run(2500.0) == []
    (text,) = notices_after_a_run(1000.0)
    assert "SB1: its layers are no better known at 2.8 km than at 1.0 km" in text
    assert notices_after_a_run(1000.0) == [text]


def test_live_service_gives_the_commands_result_before_and_after_an_edit(
    timebreak, tmp_path, picks
):
    messages = list(station())
    site = journaled(tmp_path / "live", messages)
    recording = write_recording(configured(tmp_path / "recorded"), messages)
    with closing(Node(site, "quicklook")) as node:
        service = Quicklook(node)
        with closing(service._follower):
            service.finish()
            service.handle(EditHorizon("drop", 2.0))
            service.finish()
            analysis = service.handle(ReadAnalysis())

    said = [message.body for message in Journals(site.journal_directory).everything("quicklook")]
    live = [json.loads(body.result_json) for body in said if isinstance(body, Velocities)]
    assert [len(result["layers"]) for result in live] == [2, 1]
    assert picks[0]() is picks[1]() is not None
    for result, edits in zip(live, [[], ["--drop", 2.0]], strict=True):
        printed = timebreak.json("quicklook", recording, *edits)
        del printed["inputs"]["file"]
        assert printed["settings"]["vertical_profile"]
        assert_alike(result, printed)
    assert {"grade": analysis.grade, "reasons": analysis.reasons} == live[1]["quality"]
    assert analysis.profile == [tuple(point.values()) for point in live[1]["profile"]]


def test_review_keeps_the_picks_of_only_the_station_that_it_shows(tmp_path, picks):
    messages = list(station())
    second_s = INTERVAL_S * (SHOTS - 2)
    drop = Buoy("SB2", "buoy", START_NS + second_s * 10**9)
    messages.append(replace(Stream("logbook")(second_s, drop), sequence=2))
    feed = ReviewFeed(write_recording(configured(tmp_path), messages))

    def shows(name, layers):
        feed.poll()
        analysis = feed.state.analysis
        return analysis.station == name and len(analysis.intervals[1:]) == layers

    feed.start()
    with closing(feed):
        wait_for(lambda: shows("SB1", 2))
        feed.edit_horizon(EditHorizon("drop", 2.0))
        wait_for(lambda: shows("SB1", 1))
        assert picks[0]() is picks[1]() is not None
        list(feed.stations().values())[1]()
        wait_for(lambda: shows("SB2", 0))
        assert picks[0]() is None
