import numpy as np
import pytest
import tomli_w

from daq.messages import ClockFit
from processing.live.recorded import recorded_station
from simulator.runtime.sent import read_true_shots
from tests.waiting import wait_for

SHOTS_S = [420.3707 + 20.0013 * n for n in range(8)]


def sail(ship, directory, name, crystal_error_ppm, course_deg, unwired):
    """The same charges go off in both ships' seas, which share nothing else."""
    scenario = {
        "start": "2025-12-31T23:54:00Z",
        "water": {"depth_m": 2000, "profile": [[0, 1500]]},
        "half_space": {"velocity_m_s": 3000},
        "ship": {"course_deg": course_deg, "speed_knots": 5},
        "recording": {"crystal_error_ppm": crystal_error_ppm, "window_s": 4},
        "faults": [{"kind": "uncommanded", "at_s": at_s} for at_s in SHOTS_S],
    }
    (directory / f"{name}.toml").write_text(tomli_w.dumps(scenario))
    made = ship(name, instruments=["adc", "gps"], speed=2, scenario=directory / f"{name}.toml")
    adc = made.settings["instruments"]["adc"]
    adc["channels"] = [channel for channel in adc["channels"] if channel["name"] != unwired]
    del made.settings["quicklook"]["channel"]
    made.save_settings()
    made.start().simulator.send("speed 100")
    return made


@pytest.mark.scenario
def test_shots_of_one_ship_are_placed_in_the_others_recording_within_2_ms(
    ship, tmp_path, timebreak
):
    shooter = sail(ship, tmp_path, "shooter", +50, 90, unwired="buoy")
    receiver = sail(ship, tmp_path, "receiver", -50, 270, unwired="time_break")
    for each in (shooter, receiver):
        wait_for(
            lambda each=each: any(fit.sample > 600_000 for fit in each.journaled("clock", ClockFit))
        )
        each.stop()
    assert "timebreak merge" in timebreak.error("quicklook", receiver.recording)

    log = tmp_path / "shots.csv"
    assert timebreak("convert", shooter.recording, log).returncode == 0
    assert timebreak.json("merge", receiver.recording, log)["merged"] == len(SHOTS_S)
    # Merging the same shots again, here straight from the recording, must not double them.
    assert timebreak.json("merge", receiver.recording, shooter.recording)["merged"] == len(SHOTS_S)

    gather, _ = recorded_station(receiver.recording)
    (scan,), truth = receiver.scans(), read_true_shots(shooter.directory)
    assert len(gather) == len(truth) == len(SHOTS_S)
    for trace, start_s, shot in zip(gather.samples, gather.start_s, truth, strict=True):
        true_sample = (shot.utc_ns - scan.start_ns) / 1e9 * scan.rate_hz
        near = round(true_sample) + np.arange(-50, 51)
        first = max(near, key=lambda n: np.corrcoef(scan.words[n : n + len(trace), 0], trace)[0, 1])
        assert np.corrcoef(scan.words[first : first + len(trace), 0], trace)[0, 1] > 0.999999
        assert abs((first - true_sample) / scan.rate_hz - start_s) < 0.002
    # The ships steam apart from one place.
    assert np.allclose(gather.offset_m, 2 * 5 * 1852 / 3600 * np.array(SHOTS_S), rtol=0.01)
    assert timebreak.json("verify", receiver.recording)["intact"]
