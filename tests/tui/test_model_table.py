from tui.model_table import print_model
from tui.profile_table import print_result


def layer(velocity_m_s, thickness_m):
    return {"velocity_m_s": velocity_m_s, "velocity_sigma_m_s": 9.0, "thickness_m": thickness_m}


def test_a_joined_layer_is_set_beside_the_true_mean_over_its_time(capsys):
    water = {"velocity_m_s": 1500.0, "depth_m": 3000.0}
    truth = {"water": water, "layers": [layer(1600, 160), layer(2400, 240)]}
    print_model({"water": water, "layers": [layer(2020.0, 404.0)]}, truth)
    assert capsys.readouterr().out.split("\n")[2].split()[-3:] == ["2000", "400", "+1.0%"]


def test_no_model_prints_its_notes_without_escape_codes(capsys):
    print_model({"water": None, "layers": [], "notes": ["too few \x1b[2J traces"]})
    printed = capsys.readouterr().out
    assert "No velocities" in printed
    assert "too few" in printed
    assert "\x1b" not in printed


def test_grade_follows_the_layers_and_a_reason_among_the_notes_is_printed_once(capsys):
    """As the demo prints it, which must not take this profile for one from turning rays."""
    print_result(
        {
            "water": {"velocity_m_s": 1500.0, "depth_m": 3000.0},
            "layers": [layer(2020.0, 404.0)],
            "profile": [{"depth_m": 0.0, "velocity_m_s": 1800.0, "velocity_sigma_m_s": 30.0}],
            "quality": {"grade": "doubtful", "reasons": ["It is thin.", "It swings."]},
            "notes": ["It is thin.", "Two traces are dead."],
        }
    )
    lines = list(filter(None, capsys.readouterr().out.splitlines()))
    assert "2020 ± 9" in lines[2]
    assert lines[3:] == [
        "Grade: doubtful",
        "  - It is thin.",
        "  - It swings.",
        "Note: Two traces are dead.",
    ]


def test_a_result_recorded_without_a_grade_is_given_none(capsys):
    water = {"velocity_m_s": 1500.0, "depth_m": 3000.0}
    print_result({"water": water, "layers": [layer(2020.0, 404.0)], "notes": ["It is thin."]})
    printed = capsys.readouterr().out
    assert "2020 ± 9" in printed
    assert "Note: It is thin." in printed
    assert "Grade" not in printed
