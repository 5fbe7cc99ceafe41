import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.errors import InputError
from daq.formats.models import read_model, write_model
from daq.formats.picks import ReflectionPicks, read_reflection_picks, write_reflection_picks
from daq.formats.rayinvr import read_tx, write_tx

PICKS = "range_m,floor_s,A_s\n0,6.248,6.503\n1289,6.296,6.550\n2671,6.482,6.732\n3761,6.717,\n"
TIMES = [[6.248, 6.296, 6.482, 6.717], [6.503, 6.550, 6.732, np.nan]]
MODEL = {
    "water": {
        "velocity_m_s": 1512.0,
        "depth_m": 4722.0,
        "velocity_sigma_m_s": 1.0,
        "depth_sigma_m": None,
    },
    "layers": [
        {
            "velocity_m_s": 1846.0,
            "thickness_m": 371.0,
            "velocity_sigma_m_s": 17.0,
            "thickness_sigma_m": 4.0,
        }
    ],
}


def test_station_85(shared):
    picks = read_reflection_picks(shared / "published/station85_picks.csv")
    assert picks.horizons == ("seafloor", "A", "B", "C")
    assert (picks.range_m, picks.direct_s[-1]) == (None, 7.39)
    np.testing.assert_array_equal(picks.time_s[:, -1], [9.765, 9.93, np.nan, np.nan])


@pytest.mark.parametrize(
    "text",
    [
        PICKS,
        PICKS.replace("_s", ""),
        PICKS.replace("A_s", "A"),
        PICKS.replace("6.717,", "6.717,0"),
        "A (ms);floor (ms);Offset (km)\n6503;6248;0\n"
        "6550;6296;-1,289\n6732;6482;-2,671\n;6717;-3,761",
        "shot,range_m,floor_s,A_s,B_s,A_sigma_s,depth_m,gain,note\n1,0,6.248,6.503,,0.01,9,6.5,ok\n"
        "2,1289,6.296,6.55,,0.01,9,6.5,\n3,2671,6.482,6.732,,0.01,9,6.5,\n4,3761,6.717,,,,9,6.5,weak",
    ],
)
def test_horizons_are_found_and_ordered_by_depth(saved, text):
    picks = read_reflection_picks(saved(text))
    assert picks.horizons == ("floor", "A")
    np.testing.assert_allclose(picks.range_m, [0, 1289, 2671, 3761])
    np.testing.assert_allclose(picks.time_s, TIMES)


@pytest.mark.parametrize(
    "name", ["speed (m/s)", "speed_m_s", "shot no", "pick id", "range error (m)"]
)
def test_other_measures_are_not_horizons(saved, name):
    text = f"range_m,Reflector no 1 (s),{name}\n0,6.2,1500\n900,6.3,1501\n1800,6.5,1503\n"
    assert read_reflection_picks(saved(text)).horizons == ("Reflector no 1",)


def test_ranges_serve_where_the_direct_wave_has_faded(saved):
    picks = read_reflection_picks(
        saved("direct_s,range_m,A_s,A error (ms)\n1,1500,6.3,4\n,9000,8.6,9\n")
    )
    assert (picks.direct_s, picks.range_m.tolist()) == (None, [1500, 9000])
    np.testing.assert_allclose(picks.sigma_s, [[0.004, 0.009]])


def test_model_saved_by_python_with_nan(saved):
    assert read_model(saved(json.dumps(MODEL).replace("null", "NaN"), "model.json")) == MODEL


def test_horizons_may_be_numbered(saved):
    assert read_reflection_picks(saved(PICKS.replace("floor_s,A_s", "1,2"))).horizons == ("1", "2")


def test_row_without_a_range_is_left_out_aloud(saved, caplog):
    assert len(read_reflection_picks(saved(PICKS.replace("1289", ""))).range_m) == 3
    assert "left out: 2" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("range_m,floor_s\n0,6.2\n1.3,6.3\n", "too small"),
        ("range_m,floor\n0,6248\n1300,6296\n", "outside 0 to 120 s"),
        ("shot,floor_s\n1,6.2\n", "no column direct_s or range_m"),
        ("range_m,note\n500,x\n", "holds no pick"),
        ("0 1 0 0\n1.0 2.0 x 1\n", "line 2"),
        ("0 1 0 0\n12000 8.0 0.01 1\n", "km and seconds"),
    ],
)
def test_mistakes_in_picks_are_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_reflection_picks(saved(text))


def test_field_tx_file_is_read_and_written_back_unchanged(shared, tmp_path):
    path = shared / "field/picks/tx_OBS22.in"
    arrivals = read_tx(path)
    assert (len(arrivals.time_s), set(arrivals.shot_x_m.round())) == (882, {330_766})
    assert arrivals.offset_m[0] == pytest.approx(-5168)
    assert np.isfinite(read_reflection_picks(path).time_s).sum() == 882
    write_tx(tmp_path / "tx.in", arrivals)
    assert (tmp_path / "tx.in").read_text().splitlines() == path.read_text().splitlines()


def test_tx_fields_may_touch(saved):
    text = "     0.000    -1.000     0.000         0\n-100.1234510.1234567     0.010         2\n"
    arrivals = read_tx(saved(text))
    assert (arrivals.x_m[0], arrivals.time_s[0]) == pytest.approx((-100_123.45, 10.1234567))


@pytest.mark.parametrize("suffix", [".csv", ".json", ".in"])
@given(ranges=st.sets(st.integers(100, 90_000), min_size=1, max_size=6), layers=st.integers(1, 3))
def test_picks_make_the_round_trip(saved, suffix, ranges, layers):
    range_m = np.array(sorted(ranges), float)
    time_s = np.hypot(np.arange(2, 2 + layers)[:, None], range_m / 15_000).round(3)
    path = saved("", f"picks{suffix}")
    write_reflection_picks(path, ReflectionPicks(tuple("ABC")[:layers], time_s, range_m), True)
    picks = read_reflection_picks(path)
    np.testing.assert_allclose(picks.range_m, range_m)
    np.testing.assert_allclose(picks.time_s, time_s)


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_model_makes_the_round_trip(tmp_path, suffix):
    write_model(tmp_path / f"model{suffix}", MODEL)
    assert read_model(tmp_path / f"model{suffix}") == MODEL


def test_model_in_the_columns_that_rayinvr_reads(tmp_path):
    """Its formats are (i2,1x,10f7.2) and (3x,10i7), and the last boundary has no flags."""
    write_model(tmp_path / "v.in", MODEL)
    lines = (tmp_path / "v.in").read_text().splitlines()
    assert len(lines) % 3 == 2
    assert [int(line[:2]) for line in lines[::3]] == [1, 1, 1, 2, 2, 2, 3]
    assert [float(line[3:10]) for line in lines[1::3]] == [
        0,
        1.512,
        1.512,
        4.722,
        1.846,
        1.846,
        5.093,
    ]
    assert {int(line[3:10]) for line in lines[2::3]} == {0}


def test_model_in_the_wrong_unit_is_refused(saved):
    text = json.dumps(MODEL).replace("1846.0", "1.846")
    with pytest.raises(InputError, match=r"layers\[0\].velocity_m_s"):
        read_model(saved(text, "model.json"))


def test_column_of_errors_is_read_or_reported(saved, caplog):
    text = "range_m,A_s,A_err_ms,sigma_B_s,B_s\n0,6.2,3,0.004,6.5\n900,6.3,5,0.004,6.6\n"
    assert read_reflection_picks(saved(text)).sigma_s[0] == pytest.approx([0.003, 0.005])
    assert "Column sigma_B_s is not read" in caplog.text


def test_json_picks_are_checked_as_a_table_is(saved):
    def read(direct_s=1, name="B", sigma_s=0.004):
        deeper = {"name": name, "time_s": [7], "sigma_s": [sigma_s]}
        horizons = [{"name": "A", "time_s": [6]}, deeper]
        text = json.dumps({"direct_s": [direct_s], "horizons": horizons})
        return read_reflection_picks(saved(text))

    np.testing.assert_array_equal(read().sigma_s, [[np.nan], [0.004]])
    for mistake in ({"direct_s": 1000}, {"name": "A"}, {"sigma_s": 4}):
        with pytest.raises(InputError, match=next(iter(mistake))):
            read(**mistake)
