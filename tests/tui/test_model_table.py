from tui.model_table import print_model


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
