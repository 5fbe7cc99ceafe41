import math
import random
from itertools import accumulate, cycle, islice, pairwise

import numpy as np
import pytest

from daq.bus.requests import (
    Arm,
    FireByDistance,
    FireByPlan,
    FireEvery,
    FireOnce,
    Hold,
    MakeSafe,
    PlannedShot,
)
from daq.errors import RefusedError
from daq.geodesy import displaced
from daq.messages import (
    Alarm,
    Fix,
    Health,
    Interruption,
    RecorderStatus,
    Shot,
    SourceChange,
    TimeBreak,
    Trigger,
)
from tests.drivers.shooting.rig import GUNS, HOME, TICK_S, Rig


def steaming(speed_m_s=4.0, north_m=0.0):
    rig = Rig()
    rig.speed_m_s, rig.north_m = speed_m_s, north_m - 3 * speed_m_s
    return rig.armed()


def plan(*shots):
    return "test", tuple(PlannedShot(*shot) for shot in shots), *HOME


def test_firing_by_time_keeps_the_interval_and_numbers_each_shot():
    rig = Rig().armed()
    rig.order(FireEvery, 5)
    rig.run(52)
    assert np.diff(rig.times_s)[1:].tolist() == [5] * 9
    assert [(s.number, s.outcome) for s in rig.recorded(Shot)] == [
        (number, "fired") for number in range(1, 12)
    ]
    assert rig.generator.output_pulses == dict.fromkeys(GUNS, 11)
    assert rig.status().next_shot_in_s == pytest.approx(3)


def test_dither_scatters_the_shots_but_does_not_drift():
    rig = Rig().armed()
    start_s = rig.true_s
    rig.order(FireEvery, 6, 2)
    rig.run(300)
    delays_s = np.array(rig.times_s) - start_s - 6 * np.arange(len(rig.pulses))
    assert 0 <= delays_s.min() < 0.6
    assert 1.5 < delays_s.max() <= 2 + TICK_S


def test_a_new_interval_counts_from_the_last_shot():
    rig = Rig().armed()
    rig.order(FireEvery, 4)
    rig.run(3).order(FireEvery, 10)
    assert np.diff(rig.run(20).times_s).tolist() == [10, 10]


def test_a_shot_by_hand_is_one_shot_and_must_wait_for_the_recharge():
    rig = Rig().armed()
    rig.order(FireOnce)
    with pytest.raises(RefusedError, match="recharge"):
        rig.run(1).order(FireOnce)
    assert (len(rig.run(30).pulses), rig.state) == (1, "ARMED")


def test_a_shot_by_hand_that_cannot_go_at_once_is_given_up():
    rig = Rig().armed()
    rig.hear("adc", Interruption("overflow"))
    rig.alive.discard("adc")
    rig.order(FireOnce)
    rig.run(2.5).alive.add("adc")
    assert (rig.run(10).pulses, rig.state) == ([], "HOLD")


def test_noise_on_the_trigger_input_fires_nothing_while_armed_or_held():
    rig = Rig().armed()
    rig.generator.trigger()
    rig.order(FireEvery, 5)
    rig.run(1).ask(Hold())
    rig.generator.trigger()
    assert rig.generator.pulses == 1


def test_safe_stops_the_generator_itself():
    rig = Rig().armed()
    assert rig.generator.receive(b":PULSE0:STATE?\r\n") == b"1\r\n"
    rig.ask(MakeSafe())
    assert rig.generator.receive(b":PULSE0:STATE?\r\n") == b"0\r\n"


@pytest.mark.parametrize(
    ("order", "complaint"),
    [
        ((FireEvery, 1.9), "needs 2 s"),
        ((FireEvery, math.nan), "needs 2 s"),
        ((FireEvery, 3, 1.5), "1 s of dither"),
        ((FireEvery, 3, math.nan), "dither"),
        ((FireByDistance, 0), "spacing"),
        ((FireByDistance, math.nan), "spacing"),
        ((FireByPlan, *plan()), "from 1 to"),
        ((FireByPlan, *plan((100, 5))), "wants 5 outputs"),
        ((FireByPlan, *plan((100,), (300,), (200,))), "only rise"),
        ((FireByPlan, *plan((900,), (700,))), "past every shot"),
        ((FireByPlan, "test", (PlannedShot(1),), 91.0, 0.0), "not a position"),
    ],
)
def test_a_bad_order_is_refused_and_changes_nothing(order, complaint):
    rig = Rig().armed()
    with pytest.raises(RefusedError, match=complaint):
        rig.order(*order)
    assert (rig.run(10).pulses, rig.state) == ([], "ARMED")


@pytest.mark.parametrize(
    ("part", "complaint"),
    [("adc", "no samples"), ("recorder", "recorder"), ("supervisor", "supervisor")],
)
def test_arming_takes_a_healthy_recording(part, complaint):
    rig = Rig().run(1)
    rig.alive.discard(part)
    with pytest.raises(RefusedError, match=complaint):
        rig.run(5).order(Arm)


@pytest.mark.parametrize("successor", [None, 2])
def test_no_shot_follows_the_supervisors_death_though_another_takes_over_at_once(successor):
    rig = Rig().armed()
    rig.order(FireEvery, 2)
    count = len(rig.run(4).pulses)
    rig.supervisor = successor
    assert (len(rig.run(10).pulses), rig.state) == (count, "SAFE")
    assert "supervisor" in rig.alarms["stopped"]


def test_a_shot_waits_while_the_bus_could_not_bring_a_stop():
    rig = Rig().armed()
    rig.order(FireEvery, 2)
    assert len(rig.run(TICK_S).pulses) == 1
    rig.alive.discard("supervisor")
    assert (len(rig.run(3.5).pulses), rig.state) == (1, "FIRING")
    rig.alive.add("supervisor")
    assert len(rig.run(TICK_S).pulses) == 2


def test_a_trigger_that_the_disk_held_up_is_not_sent_and_its_number_is_not_used_again():
    rig = Rig().armed()
    rig.order(FireEvery, 5)
    record = rig.record
    rig.record = lambda body: (record(body), rig.pass_time(30 * isinstance(body, Trigger)))
    assert (rig.run(10).pulses, rig.state) == ([], "SAFE")
    rig.record = record
    rig.order(Arm)
    rig.order(FireOnce)
    assert len(rig.run(1).pulses) == 1
    assert [trigger.number for trigger in rig.recorded(Trigger)] == [1, 2]


def test_a_full_disk_stops_the_firing_but_a_restart_of_the_recorder_does_not():
    rig = Rig().armed()
    rig.order(FireEvery, 5)
    rig.alive.discard("recorder")
    assert rig.run(30).state == "FIRING"
    rig.hear("recorder", RecorderStatus(False, "", 0, 0.0, 0))
    assert rig.run(TICK_S).state == "SAFE"


def test_a_disk_that_fills_while_the_recorder_is_dead_stops_the_firing():
    rig = Rig().armed()
    rig.order(FireEvery, 5)
    rig.alive.discard("recorder")
    rig.hear("adc", Health(True, "", 2, (Alarm("lost", "warning", "a loose plug"),)))
    assert rig.run(TICK_S).state == "FIRING"
    rig.hear("adc", Health(True, "", 2, (Alarm("journal", "critical", "No space left"),)))
    assert rig.run(TICK_S).state == "SAFE"


def test_three_misfires_in_a_row_stop_the_firing_and_two_do_not():
    rig = Rig().armed()
    rig.order(FireEvery, 5)
    for gun_works, length_s in ((False, 9), (True, 5), (False, 60)):
        rig.alive = rig.alive | {"gun"} if gun_works else rig.alive - {"gun"}
        rig.run(length_s)
    outcomes = [shot.outcome for shot in rig.recorded(Shot)]
    assert outcomes == ["misfire"] * 2 + ["fired"] + ["misfire"] * 3
    assert "3 triggers in a row" in rig.alarms["stopped"]


@pytest.mark.parametrize(("stops", "state"), [(False, "ARMED"), (True, "SAFE")])
def test_a_time_break_with_no_trigger_is_reported(stops, state):
    rig = Rig(stop_on_uncommanded=stops).armed()
    rig.hear("adc", TimeBreak(1, 77))
    rig.step()
    assert rig.recorded(Shot) == [Shot(1, "uncommanded", "adc", 1, 77)]
    assert ("uncommanded" in rig.alarms, rig.state) == (True, state)


def test_firing_by_distance_keeps_the_spacing_as_the_speed_changes():
    rig = steaming()
    rig.order(FireByDistance, 37.5)
    rig.run(100).speed_m_s = 1.5
    rig.run(100)
    assert [p.north_m for p in rig.pulses] == pytest.approx(37.5 * np.arange(1, 15), abs=2.5)
    status = rig.status()
    assert (status.next_shot_in_m, status.next_shot_in_s) == pytest.approx((12.5, 8.3), abs=0.2)


def test_a_ship_lying_still_does_not_fire_on_its_receivers_scatter_or_a_wild_fix():
    rig = steaming(0.0)
    chance = random.Random(3)
    rig.fix_error_m = lambda: chance.gauss(0, 2)
    rig.order(FireByDistance, 25)
    rig.run(100).hear("gps", Fix(*displaced(HOME, 0, 5000)))
    rig.hear("second gps", Fix(*displaced(HOME, 0, 28)))
    assert (rig.run(100).pulses, rig.state) == ([], "FIRING")


def wandering(chance):
    """A random walk of 0.3 m a step, which strays by over 10 m in the time of the test."""
    steps_m = accumulate(complex(chance.gauss(0, 0.3), chance.gauss(0, 0.3)) for _ in range(600))
    return (Fix(*displaced(HOME, each.real, each.imag), speed_m_s=0.05) for each in steps_m)


def north(*metres):
    return cycle(Fix(*displaced(HOME, 0, each)) for each in metres)


@pytest.mark.parametrize(
    "fixes",
    [
        lambda _: north(0, 30),
        lambda _: north(0, 0, 12),
        lambda _: north(*[0] * 7, *[30] * 7),
        lambda _: north(*[0] * 100, *[30] * 100),
        lambda chance: (Fix(*displaced(HOME, chance.gauss(0, 6), 0)) for _ in range(600)),
        wandering,
    ],
    ids=["two antennas", "one fix in three", "every 7 s", "every 100 s", "jitter", "wander"],
)
def test_nothing_that_a_receiver_does_at_rest_adds_up_to_a_shot(fixes):
    rig, feed = steaming(0.0), fixes(random.Random(5))
    rig.alive.discard("gps")
    rig.order(FireByDistance, 5)
    for fix in islice(feed, 600):
        rig.run(1).hear("gps", fix)
    assert (rig.pulses, rig.state) == ([], "FIRING")


def test_two_antennas_under_one_name_add_no_shots_under_way():
    rig = steaming(2.5)
    rig.alive.discard("gps")
    for second, antenna_m in zip(range(600), cycle([0, 30])):
        rig.run(1).hear("gps", Fix(*displaced(HOME, 0, rig.north_m + antenna_m)))
        if second == 99:
            rig.order(FireByDistance, 50)
    assert np.diff([pulse.north_m for pulse in rig.pulses]) == pytest.approx([50] * 23, abs=5)


def test_a_noisy_receiver_on_a_slow_ship_keeps_the_spacing_and_stops_with_her():
    rig, chance = steaming(1.5), random.Random(3)
    rig.fix_error_m = lambda: chance.gauss(0, 2)
    rig.run(60).order(FireByDistance, 25)
    assert len(rig.run(508).pulses) == 30
    rig.speed_m_s = 0.0
    assert len(rig.run(200).pulses) == 30


def test_a_change_of_talker_holds_the_firing():
    rig = steaming()
    rig.order(FireByDistance, 25)
    rig.alive.discard("gps")
    for _ in range(15):
        rig.run(1).hear("gps", Fix(*displaced(HOME, 0, rig.north_m + 30), talker="IN"))
    assert (rig.pulses, rig.state) == ([], "HOLD")


def test_losing_the_position_holds_the_firing_and_it_does_not_resume():
    rig = steaming()
    rig.order(FireByDistance, 50)
    rig.run(15).alive.discard("gps")
    rig.run(20).alive.add("gps")
    assert (len(rig.run(60).pulses), rig.state) == (1, "HOLD")
    assert "position was lost" in rig.alarms["held"]


def test_an_expanding_plan_fires_each_size_at_its_range_and_then_holds():
    shots = [(100, 1), (300, 1), (500, 2), (1000, 3), (2000, None)]
    rig = steaming(5.0, north_m=200)
    assert rig.order(FireByPlan, *plan(*shots)).planned_shots_left == 4
    rig.run(400)
    assert [p.north_m for p in rig.pulses] == pytest.approx([300, 500, 1000, 2000], abs=1.5)
    assert [p.guns for p in rig.pulses] == ["B", "BA", "BAD", "BADC"]
    last = rig.recorded(SourceChange)[-1]
    assert (last.state, "1 of its shots" in last.reason, rig.alarms) == ("HOLD", True, {})


def test_a_near_vertical_plan_fires_as_the_range_closes():
    rig = steaming(5.0, north_m=-1200)
    rig.order(FireByPlan, *plan((1100,), (900,), (700,), (500,)))
    ranges_m = [-pulse.north_m for pulse in rig.run(400).pulses]
    assert ranges_m == pytest.approx([1100, 900, 700, 500], abs=1.5)


def test_planned_shots_that_come_too_fast_are_passed_over_not_bunched():
    rig = steaming(4.0)
    rig.order(FireByPlan, *plan(*[(range_m,) for range_m in range(20, 200, 5)]))
    ranges_m = [pulse.north_m for pulse in rig.run(80).pulses]
    assert all(range_m % 5 < 1.3 for range_m in ranges_m)
    assert all(later - earlier >= 8 for earlier, later in pairwise(ranges_m))
    assert len(ranges_m) >= 15


def test_a_stall_while_looking_for_the_supervisor_is_not_blamed_on_the_adc(monkeypatch):
    rig = Rig().armed()

    def slowly():
        rig.pass_time(3.5)
        return rig.supervisor

    monkeypatch.setattr(rig, "supervisor_pid", slowly)
    rig.step()
    assert (rig.state, "stalled" in rig.status().reason) == ("SAFE", True)
