"""A recording of format version 1, which every later release must open. Never write it again."""

from pathlib import Path

import numpy as np
import pytest

from daq import messages as m
from daq.archive.recording import Recording
from processing.live.recorded import recorded_station

STORED = Path(__file__).with_name("version_1")
START_NS = 1_751_652_000_000_000_000


def test_it_is_intact_with_its_one_gap(timebreak):
    verdict = timebreak.json("verify", STORED)
    assert (verdict["files"], verdict["samples"]) == (2, {"adc": 700})
    assert [(gap["cause"], gap["duration_s"]) for gap in verdict["gaps"]] == [("unplugged", 2.0)]


def test_its_samples_open():
    blocks = [b.body for b in Recording(STORED).samples("adc") if isinstance(b.body, m.Samples)]
    counts = np.concatenate([block.counts for block in blocks])
    assert counts[:, 0].tolist() == [*range(600), *range(100)]
    assert (counts[:, 1] - counts[:, 0] == 1000).all()


@pytest.mark.parametrize(
    "first",
    [
        m.Acknowledgement("adc", "lost"),
        m.Alarm("lost", "critical", "adc: unplugged"),
        m.Buoy("SB1", "buoy", START_NS, 0.0, 0.0, 27.0, 3600.0),
        m.ClockFit("adc", 1, 0, START_NS, 100.0, 0.001, "wwvb"),
        m.Fix(0.0, 0.0, START_NS, 2.0, 90.0),
        m.Heading(90.0),
        m.Interruption("unplugged"),
        m.Line("L1", True),
        m.Mitigation("watch started"),
        m.Note("Kníže\N{RIGHT SINGLE QUOTATION MARK}s cable", 0.0, 0.007),
        m.Sentence("$HEHDT,90.0,T"),
        m.ServiceEvent("adc", "started", 4321),
        m.Shot(1, "fired", "adc", 1, 100),
        m.Sounding(3000.0),
        m.SourceChange("FIRING", "every 2 s", 0, 0.0, 0.0),
        m.TimeBreak(1, 100),
        m.TimeReport(START_NS, 0.5),
        m.Trigger(1, 1),
        m.Tuning(172_000_000, "WFM", -4.0),
        m.Velocities("SB1", 2, '{"water": null, "layers": []}'),
    ],
    ids=lambda record: type(record).__name__,
)
def test_each_of_its_tables_opens(first):
    # As text, because NaN does not equal itself.
    assert repr(Recording(STORED).rows(type(first))[0].body) == repr(first)


def test_its_traces_come_out_in_pascals_with_their_times_and_offsets():
    gather, _ = recorded_station(STORED)
    assert gather.samples[:, 0] == pytest.approx([100 * 100 / 32768, 400 * 10 / 32768])
    assert gather.shot_utc_ns.tolist() == [START_NS + 10**9, START_NS + 4 * 10**9]
    assert gather.offset_m == pytest.approx([111.32, 445.28], abs=0.01)
