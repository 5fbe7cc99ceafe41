from pathlib import Path

import numpy as np
import pynmea2
import pytest
import segyio
from geographiclib.geodesic import Geodesic

from daq.config import load_config
from daq.errors import InputError
from daq.gather import Gather
from simulator.replay.gather_tape import GatherTape
from simulator.replay.player import Player, open_tape

SECOND = 10**9


def player_of(samples, interval_s=0.002, **fields):
    gather = Gather.of(samples, interval_s, **{"offset_m": 100.0, **fields})
    return Player(GatherTape(gather, Path("line.sgy")), lead_in_s=0)


def played(player):
    """The hydrophone's counts and the time breaks, from an ADC started between two samples."""
    rate_hz = player.configuration()["instruments"]["adc"]["sample_rate_hz"]
    player.adc.advance(player.cues.start_ns + 123_456)
    player.adc.receive(f"slist 1 8\rsrate 3000\rdec {round(20000 / rate_hz)}\rstart\r".encode())
    ticks = range(player.cues.start_ns + SECOND, player.cues.end_ns, 777_777_777)
    scans = np.frombuffer(b"".join(map(player.adc.advance, ticks)), "<i2").reshape(-1, 2)
    return scans[:, 0], np.flatnonzero(np.diff(scans[:, 1] >> 8 & 1) == 1) + 1


@pytest.mark.parametrize("start_s", [0.0, -0.5, 7.0])
def test_every_sample_lands_at_its_time_after_the_time_break(start_s):
    samples = np.random.default_rng(0).integers(-29999, 30000, (3, 1000))
    samples[0, 0] = 30000
    counts, breaks = played(player_of(samples, start_s=start_s))
    firsts = breaks + round(start_s * 500)
    assert np.array_equal([counts[first : first + 1000] for first in firsts], samples)
    assert np.count_nonzero(counts) == np.count_nonzero(samples)


def test_weak_traces_survive_beside_a_huge_one_which_does_not_clip():
    samples = np.random.default_rng(0).normal(0, 1e-6, (4, 500))
    samples[0, 10], samples[3] = 1.0, np.nan
    counts, breaks = played(player_of(samples))
    assert np.corrcoef(counts[breaks[1] :][:500], samples[1])[0, 1] > 0.9999
    assert 20000 < counts.max() < 32767
    assert not counts[breaks[3] :].any()


def test_rate_that_the_adc_cannot_make_is_resampled():
    player = player_of(np.sin(2 * np.pi * 20 * np.arange(1400) / 700), 1 / 700)
    counts, (first,) = played(player)
    expected = 30000 * np.sin(2 * np.pi * 20 * np.arange(2000) / 1000)
    assert counts[first:][100:1900] == pytest.approx(expected[100:1900], abs=150)


def test_gps_holds_each_signed_offset_around_its_time_break():
    offsets_m = [4806.25, -0.37, -3945.0]
    player = player_of(np.ones((3, 100)), offset_m=offsets_m)
    (buoy,) = player.cues.buoys
    text = player.instruments["gps"].advance(player.cues.end_ns).decode()
    fixes = [pynmea2.parse(line) for line in text.splitlines() if "GGA" in line]
    for first, offset_m in zip(played(player)[1], offsets_m, strict=True):
        second = round(first / 500)
        for fix in fixes[second - 3 : second + 2]:
            place = (buoy.latitude_deg, buoy.longitude_deg)
            line = Geodesic.WGS84.Inverse(*place, fix.latitude, fix.longitude)
            north_m = line["s12"] * np.cos(np.radians(line["azi1"]))
            assert north_m == pytest.approx(offset_m, abs=0.005)


def test_replay_on_ports_carries_the_depths_and_cannot_fire(sail, tmp_path):
    depths = {"source_depth_m": 6.0, "receiver_depth_m": 9.0, "water_depth_m": 2500.0}
    ship = sail(player_of(np.ones((2, 1000)), start_s=0.5, **depths))
    config, cues = load_config(tmp_path / "ship.toml"), ship.simulation.world.cues
    quicklook = config.quicklook
    assert set(config.instruments) == {"adc", "gps", "sounder"}
    assert (quicklook.ranges, quicklook.start_s, quicklook.window_s) == ("headers", 0.5, 2.0)
    assert (quicklook.water_speed_m_s, cues.firing_start_ns, cues.truth) == (None, None, None)
    assert (config.ship.source_depth_m, cues.buoys[0].hydrophone_depth_m) == (6, 9)
    adc, sounder = ship.scan(entries=(0, 8), dec=40), ship.open("sounder")
    ship.command("go")
    assert ship.read_scans(adc, 1000, width=2)[:, 0].tolist() == [0] * 1000
    assert sounder.readline().startswith(b"$SDDPT,2500.00,")
    with pytest.raises(InputError, match="no source"):
        ship.command("fault uncommanded")


@pytest.mark.parametrize(
    ("fields", "message"), [({"offset_m": np.nan}, "no offset"), ({"start_s": -5.0}, "from -5")]
)
def test_gather_that_cannot_be_played_is_refused(fields, message):
    with pytest.raises(InputError, match=rf"line\.sgy.*{message}"):
        player_of(np.ones((1, 10)), **fields)


def test_real_streamer_shot_comes_through_with_its_weak_reflections(shared):
    path = shared / "field/gathers/istrici_Shot_sx4800.su"
    with segyio.su.open(path, ignore_geometry=True, endian="big") as file:
        original = file.trace.raw[:]
    counts, breaks = played(Player(open_tape(path), lead_in_s=0))
    assert len(breaks) == 100
    assert np.abs(counts).max() < 32767
    for trace in (0, 50, 99):
        deep = counts[breaks[trace] :][2200:2501]
        assert np.corrcoef(deep, original[trace, 2200:])[0, 1] > 0.999
