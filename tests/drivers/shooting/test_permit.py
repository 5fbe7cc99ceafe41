"""Expected times and zones are those of 50 CFR 217.184, and of the JNCC guidelines as recalled."""

import math

import pytest

from daq.bus.requests import (
    AllClear,
    Arm,
    EndWatch,
    FireEvery,
    FireOnce,
    Hold,
    RampUp,
    Sighting,
    StartWatch,
)
from daq.errors import RefusedError
from daq.messages import Mitigation
from tests.drivers.shooting.rig import HOME, Rig

MINUTE_S = 60


def wait(rig, minutes):
    """As in a racing simulation, so that it is no stall."""
    rig.pass_time(minutes * MINUTE_S, real=False)
    return rig.run(1)


def watched(preset="nmfs", **permit):
    rig = Rig(permit={"preset": preset, **permit}).run(1)
    rig.order(StartWatch, "A. Observer")
    return wait(rig, 30).armed()


def firing(preset="nmfs", **permit):
    rig = watched(preset, ramp_up_s=20, **permit)
    rig.order(RampUp, 5)
    assert rig.run(30).state == "FIRING"
    return rig


def test_the_status_says_what_is_awaited_and_for_how_long():
    rig = Rig(permit={"preset": "nmfs"}).armed()
    assert rig.status().waiting_for == "watch"
    rig.order(StartWatch)
    status = wait(rig, 10).status()
    assert (status.waiting_for, status.waiting_s) == ("pre-watch", pytest.approx(1199))
    with pytest.raises(RefusedError, match="20 min to run"):
        rig.order(RampUp, 10)
    assert wait(rig, 20).status().waiting_for == "ramp-up"
    for order in ((FireOnce,), (FireEvery, 10)):
        with pytest.raises(RefusedError, match="Ramp up first, for 20 min"):
            rig.order(*order)
    with pytest.raises(RefusedError, match="20 min or more"):
        rig.order(RampUp, 10, 1199)
    assert rig.pulses == []


def test_ramp_up_doubles_the_guns_smallest_first_and_takes_its_full_time():
    rig = watched()
    rig.order(RampUp, 20)
    status = rig.run(700).status()
    assert (status.state, status.ramp_stage, status.ramp_stages) == ("RAMP-UP", 2, 2)
    assert (status.outputs, status.ramp_left_s) == (2, pytest.approx(520, abs=1))
    rig.run(550)
    firsts = {p.guns: p.time_s - rig.times_s[0] for p in reversed(rig.pulses)}
    assert firsts == pytest.approx({"B": 0, "BA": 620, "BADC": 1240}, abs=1)
    assert rig.generator.output_pulses == {"B": 63, "A": 32, "D": 1, "C": 1}
    assert rig.state == "FIRING"
    assert rig.events() == [
        "watch started",
        "pre-watch complete",
        "ramp-up started",
        "ramp-up stage",
        "ramp-up complete",
    ]


def test_stages_can_be_configured_and_need_no_permit():
    rig = Rig(ramp_stages=[1, 2, 3]).armed()
    rig.order(RampUp, 4, 18)
    sizes = [len(pulse.guns) for pulse in rig.run(30).pulses]
    assert sizes == [1, 1, 2, 2, 3, 3, 4, 4]


def test_a_stage_whose_guns_stay_silent_does_not_count():
    rig = Rig(misfires_to_stop=100).armed()
    rig.alive.discard("gun")
    rig.order(RampUp, 4, 10)
    assert {pulse.guns for pulse in rig.run(60).pulses} == {"B"}


@pytest.mark.parametrize(
    ("preset", "animal", "distance_m", "stops"),
    [
        ("nmfs", "whale", 1400, True),
        ("nmfs", "whale", 1600, False),
        ("nmfs", "other", 450, True),
        ("nmfs", "other", 550, False),
        ("nmfs", "other", None, True),
        ("nmfs", "other", math.nan, True),
        ("nmfs", "dolphin", 20, False),
        ("nmfs-small", "whale", 450, True),
        ("nmfs-small", "other", 150, False),
        ("jncc", "whale", 0, False),
        ("none", "dolphin", 9000, True),
    ],
)
def test_the_zones_decide_a_shutdown(preset, animal, distance_m, stops):
    rig = firing(preset)
    fired = len(rig.pulses)
    rig.ask(Sighting(animal, distance_m))
    assert (len(rig.run(10).pulses) == fired) == stops
    assert rig.state == ("SAFE" if stops else "FIRING")


@pytest.mark.parametrize(
    ("preset", "animal", "distance_m", "minutes"),
    [
        ("nmfs", "dolphin", 900, 15),
        ("nmfs", "other", 900, 30),
        ("nmfs", "other", 1100, math.nan),
        ("jncc", "dolphin", 400, 20),
    ],
)
def test_a_sighting_delays_the_start(preset, animal, distance_m, minutes):
    status = watched(preset).ask(Sighting(animal, distance_m))
    assert status.waiting_s == pytest.approx(minutes * MINUTE_S, nan_ok=True)


def test_after_a_shutdown_come_the_wait_and_a_new_ramp_up():
    rig = firing("jncc")
    rig.ask(Sighting("whale", 300, "fin whale", shut_down=True))
    step = next(step for step in rig.recorded(Mitigation) if step.event == "shutdown")
    assert (step.detail, step.distance_m, step.wait_s) == ("fin whale", 300, 1200)
    assert (step.latitude_deg, step.longitude_deg) == pytest.approx(HOME)
    for kind in (Arm, AllClear):
        with pytest.raises(RefusedError, match="20 min"):
            rig.order(kind)
    assert wait(rig, 20).order(Arm).waiting_for == "ramp-up"


def test_all_clear_ends_the_wait_unless_it_predates_the_sighting():
    rig = firing()
    early = AllClear(rig.status().token)
    rig.ask(Sighting())
    assert not rig.accepts(early)
    status = rig.order(AllClear)
    assert (status.state, status.waiting_for) == ("SAFE", "ramp-up")


def test_a_later_dolphin_does_not_shorten_the_wait_for_a_whale():
    rig = watched()
    rig.ask(Sighting("whale"))
    assert rig.ask(Sighting("dolphin")).waiting_s == pytest.approx(1800)


@pytest.mark.parametrize(
    ("minutes", "meanwhile", "awaited"),
    [
        (29, [], ""),
        (31, [], "ramp-up"),
        (1, [(StartWatch, "", True)], "ramp-up"),
        (1, [Sighting("dolphin", 800), (AllClear,)], "ramp-up"),
        (1, [EndWatch(), (StartWatch,)], "pre-watch"),
    ],
)
def test_only_a_short_pause_under_a_clear_unbroken_watch_spares_the_ramp_up(
    minutes, meanwhile, awaited
):
    rig = firing()
    rig.ask(Hold())
    for step in meanwhile:
        rig.order(*step) if isinstance(step, tuple) else rig.ask(step)
    assert wait(rig, minutes).status().waiting_for == awaited


@pytest.mark.parametrize(
    ("steady_step_s", "wall_step_s", "left_s"), [(0, 0, 1500), (0, 86400, 1500), (-6000, 0, 1800)]
)
def test_the_wait_survives_a_restart_a_set_clock_and_a_reboot(steady_step_s, wall_step_s, left_s):
    rig = firing()
    rig.ask(Sighting())
    rig.pass_time(300)
    rig.steady += steady_step_s
    rig.wall += wall_step_s
    rig.restart()
    status = rig.status()
    assert (status.waiting_for, status.waiting_s) == ("all-clear", pytest.approx(left_s))


@pytest.mark.parametrize(("away_s", "awaited"), [(10, ""), (3600, "watch")])
def test_the_watch_and_the_ramp_up_outlive_only_a_brief_restart(away_s, awaited):
    rig = firing()
    rig.pass_time(away_s)
    rig.restart()
    assert (rig.run(0.5).state, rig.status().waiting_for) == ("SAFE", awaited)


def test_a_computer_that_slept_cannot_vouch_for_the_watch():
    rig = firing()
    rig.pass_time(3600, steady=False)
    assert (rig.run(1).state, rig.status().waiting_for) == ("SAFE", "watch")


def test_an_unreadable_memory_starts_the_wait_afresh():
    rig = firing()
    rig.memory = rig.memory[:20]
    rig.restart()
    assert rig.status().waiting_s == pytest.approx(1800)


def test_a_full_disk_does_not_keep_a_shutdown_from_acting():
    def refuse(_):
        raise OSError(28, "No space left on device")

    rig = firing()
    rig.remember = refuse
    assert rig.ask(Sighting()).state == "SAFE"
    assert "No space" in rig.alarms["permit"]
