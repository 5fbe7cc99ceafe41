import pytest


@pytest.fixture
def station85(examples):
    return examples / "station85_picks.csv"


def column(model, key):
    water = model["water"] | {"thickness_m": model["water"]["depth_m"]}
    return [layer[key] for layer in (water, *model["layers"])]


def test_dix_gives_the_published_station(timebreak, station85):
    model = timebreak.json(
        "invert", "reflections", station85, "--water-speed", 1535, "--method", "dix"
    )
    assert column(model, "velocity_m_s") == pytest.approx([1512, 1525, 1846, 2041], abs=2)
    assert column(model, "thickness_m") == pytest.approx([4722, 194, 371, 362], abs=2)


def test_exact_rays_give_the_reference_values_and_errors(timebreak, station85):
    model = timebreak.json("invert", "reflections", station85, "--water-speed", 1535)
    assert column(model, "velocity_m_s") == pytest.approx([1511.5, 1521, 1812, 1975], abs=1)
    assert column(model, "velocity_sigma_m_s") == pytest.approx([1.0, 35, 17, 19], rel=0.06)
    assert model["rms_residual_s"] == pytest.approx(0.0057, abs=0.0001)
    assert model["slips"] == []


def test_the_slip_on_the_original_sheet_is_caught(timebreak, station85, tmp_path):
    sheet = tmp_path / "sheet.csv"
    sheet.write_text(station85.read_text().replace("8.112,8.395", "8.112,8.325"))
    drawn = "--figure", tmp_path / "figure.png"
    printed = timebreak("invert", "reflections", sheet, "--water-speed", 1535, *drawn).stdout
    assert drawn[1].read_bytes().startswith(b"\x89PNG")
    assert "C at 6547 m reads 8.325 s" in printed
    assert "1975 ± 19" in printed


@pytest.mark.parametrize("speed", [[], ["--water-speed", "1.535"], ["--water-speed", "nan"]])
def test_direct_times_need_a_speed_of_sea_water(timebreak, station85, speed):
    assert "--water-speed" in timebreak.error("invert", "reflections", station85, *speed)
