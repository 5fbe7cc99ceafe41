import pytest

from daq.errors import InputError
from drivers.shooting.plans import find_plan
from tests.drivers.shooting.rig import settings


def test_legs_give_knizes_expanding_profile():
    legs = [
        {"from_m": 200, "to_m": 1000, "spacing_m": 200, "outputs": 1},
        {"from_m": 1000, "to_m": 2000, "spacing_m": 500, "outputs": 2},
        {"from_m": 3000},
    ]
    shots = find_plan("out", settings(plans={"out": legs}).plans)
    assert [shot.range_m for shot in shots] == [200, 400, 600, 800, 1000, 1500, 2000, 3000]
    assert [shot.outputs for shot in shots] == [1, 1, 1, 1, 2, 2, 2, None]


@pytest.mark.parametrize(
    "text",
    [
        "Range (km);Guns\n1,1;2\n0,9;2\n0,7;2\n0,5;\n",
        "from_m,to_m,spacing_m,outputs\n1100,700,200,2\n500,,,\n",
    ],
)
def test_a_plan_is_read_from_a_table_of_ranges_or_of_legs(tmp_path, text):
    (path := tmp_path / "plan.csv").write_text(text)
    shots = find_plan(str(path), {})
    assert [shot.range_m for shot in shots] == pytest.approx([1100, 900, 700, 500])
    assert [shot.outputs for shot in shots] == [2, 2, 2, None]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("range_m,outputs\n100,1\n200,1.5\n", "line 3.*outputs"),
        ("range_m\n100\n-5\n", "line 3"),
        ("range_m\n100\n300\n200\n", "200 m follows 300 m"),
        ("from_m,to_m,spacing_m\n0,500,\n", "line 2.*both"),
        ("from_m,to_m,spacing_m\n0,50000,0.2\n", "line 2.*its unit"),
        ("depth_m\n4\n", "no column range_m"),
    ],
)
def test_a_mistake_in_a_plans_table_is_named(tmp_path, text, complaint):
    (path := tmp_path / "plan.csv").write_text(text)
    with pytest.raises(InputError, match=f"plan.csv.*{complaint}"):
        find_plan(path, {})


def test_a_misspelt_plan_gets_the_near_miss():
    with pytest.raises(InputError, match="Did you mean expanding"):
        find_plan("expnding", settings(plans={"expanding": [{"from_m": 1}]}).plans)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"plans": {"big": [{"from_m": 5, "outputs": 9}]}}, "plans.big.*9 outputs"),
        ({"permit": {"preset": "nfms"}}, "Did you mean nmfs"),
        ({"permit": {"prewatch_s": 5}}, "Did you mean pre_watch_s"),
        ({"permit": {"preset": "nmfs"}, "outputs": [{"channel": 1}]}, "ramp_up_s = 0"),
        ({"ramp_stages": [2, 1]}, "must rise"),
        ({"ramp_stages": [1, 4]}, "below the 4 outputs"),
        ({"outputs": [{"channel": 1}, {"channel": 1}]}, "same channel"),
        ({"outputs": [{"channel": 1, "width_s": 20}]}, "less than minimum_interval_s"),
        ({"trigger_mode_command": "*TRG\r\n:PULSE0:TRIG:MODE"}, "trigger_mode_command"),
    ],
)
def test_a_mistake_in_the_sources_settings_is_named(changes, complaint):
    with pytest.raises(InputError, match=f"ship.toml.*instruments.source.*{complaint}"):
        settings(**changes)
