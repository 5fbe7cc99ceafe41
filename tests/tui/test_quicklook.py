import contextlib
import re
import shlex

import numpy as np
import pytest
import segyio

from processing.quicklook import Options
from tests.processing.synthetic import Ocean, surface_arrivals, traces
from tests.tui.console.terminal import Terminal
from tui.edit_flags import edit_flags

LINE_M = np.arange(100, 5000, 40)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    path = tmp_path_factory.mktemp("station") / "station.sgy"
    segyio.tools.from_array2D(path, traces(surface_arrivals(Ocean(), 1.05 * LINE_M)), dt=4000)
    with segyio.open(path, "r+", ignore_geometry=True) as file:
        for number, offset_m in enumerate(LINE_M):
            file.header[number] = {segyio.su.offset: offset_m}
    return path


def test_a_station_gives_its_model_and_picks_that_give_it_again(timebreak, station, tmp_path):
    picks, speed = tmp_path / "picks.csv", ("--water-speed", 1500)
    model = timebreak.json("quicklook", station, *speed, "--export-picks", picks)
    assert model["ranges_m"] == pytest.approx(1.05 * LINE_M, abs=10)
    assert model["settings"]["water_speed_m_s"] == 1500
    assert model["inputs"]["file"] == str(station)
    rerun = timebreak.json("quicklook", station, *speed, "--picks", picks)
    for found in (model, rerun, timebreak.json("invert", "reflections", picks)):
        velocities = [layer["velocity_m_s"] for layer in found["layers"]]
        assert velocities == pytest.approx([1700, 2100], rel=0.01)
    assert "--overwrite" in timebreak.error("quicklook", station, "--export-picks", picks)


def test_the_table_shows_a_pin_and_the_drift(timebreak, station):
    printed = timebreak("quicklook", station, "--water-speed", 1500, "--pin", "3.08:1695").stdout
    assert "1695 ±" in printed
    assert ", 3.080, " in printed
    assert "(+5.0%)" in printed


@pytest.mark.parametrize(
    "mistake",
    [
        ("--ranges", "direct"),
        ("--reduction-velocity", 6),
        ("--band", "80:10"),
        ("--pin", "a"),
        ("--review",),
    ],
)
def test_a_mistaken_option_is_named(timebreak, station, mistake):
    assert mistake[0] in timebreak.error("quicklook", station, *mistake)


def test_edits_made_in_review_are_printed_as_a_command_that_repeats_them(timebreak, station):
    command = timebreak.path, "quicklook", station, "--water-speed", 1500, "--review"
    with contextlib.closing(Terminal(*command)) as terminal:
        terminal.await_text("Fitted to")
        terminal.type("\x1b[B-")
        terminal.await_text("Dropping the horizon")
        terminal.type("q")
        assert terminal.await_exit() == 0
    (printed,) = re.findall(r"    timebreak (quicklook .*)", terminal.text)
    again = timebreak.json(*shlex.split(printed))
    # 850 m in 700/1700 + 1000/2100 s of two-way time.
    assert [layer["velocity_m_s"] for layer in again["layers"]] == pytest.approx([1914], rel=0.02)
    assert again["settings"]["water_speed_m_s"] == 1500
    assert f"{again['layers'][0]['velocity_m_s']:.0f} ± " in terminal.text


def test_flags_undo_the_edits_that_a_review_took_away():
    at_sea = Options().drop(4.4).pin(4.8, 1900.0).add(5.2)
    now = at_sea.release(4.4).pin(4.8)
    assert edit_flags(at_sea, now) == ["--undo=4.4", "--undo=4.8", "--pin=4.8"]
    assert edit_flags(now, now) == []


def test_console_takes_a_file_of_traces_for_one_and_not_for_a_configuration(timebreak, station):
    assert "needs a terminal" in timebreak.error("console", station)
