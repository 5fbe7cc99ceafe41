from dataclasses import replace

import numpy as np
import pytest

from processing.quicklook import Options
from processing.quicklook.preparation import prepare
from processing.signal.quality import judge_traces
from processing.water.beliefs import before_any_pick
from processing.water.station import fit_water
from processing.water.tracking import Hydrophone, lobe_error_s, recentred, track_direct
from processing.water.waves import Unknown
from tests.processing.synthetic import WATER_M_S, Ocean, station, surface_arrivals

LINE_M = np.linspace(100, 5000, 150)
HYDROPHONE_M = 60.0


def prepared(arrivals):
    gather = station(arrivals, LINE_M)
    ready = prepare(gather, judge_traces(gather.samples), Options(water_speed_m_s=WATER_M_S))
    return ready.section, ready.setting


def followed(section, setting):
    return track_direct(section, before_any_pick(setting, None), setting.line.blocks(3))


def test_a_wave_that_joins_the_faded_direct_waves_curve_is_not_picked():
    direct = 3 * np.exp(-((LINE_M / 1000) ** 2)), LINE_M / WATER_M_S
    other = 1.0 * (LINE_M > 2400), LINE_M / WATER_M_S + 0.01
    picked_m = LINE_M[followed(*prepared([direct, other])).direct_picks.trace]
    assert 1800 < picked_m.max() < 2400


@pytest.mark.parametrize("late_s", [-0.012, 0.012])
def test_direct_picks_off_the_peak_are_moved_on_to_it(late_s):
    section, setting = prepared([(3.0, LINE_M / WATER_M_S)])
    waves = followed(section, setting)
    true_s = LINE_M[waves.direct_picks.trace] / WATER_M_S
    off = replace(waves, direct_picks=waves.direct_picks._replace(time_s=true_s + late_s))
    moved = recentred(section, off.refitted(2), setting.clipped)
    assert moved.direct_picks.time_s == pytest.approx(true_s, abs=0.002)


@pytest.mark.parametrize("legs", [-1, 0, 1])
def test_a_sea_floor_paired_with_nothing_is_out_by_the_ghosts_delay(legs):
    section, setting = prepared(surface_arrivals(Ocean(), LINE_M, HYDROPHONE_M))
    waves, ghost_s = fit_water(section, setting).waves, 2 * HYDROPHONE_M / WATER_M_S
    values = waves.estimate.values.copy()
    values[Unknown.DELAY_S] -= legs * ghost_s
    early = replace(waves, estimate=replace(waves.estimate, values=values))
    found_s = lobe_error_s(section, early, np.arange(12), Hydrophone(HYDROPHONE_M, ghosted=True))
    assert found_s == pytest.approx(legs * ghost_s, abs=0.002)
