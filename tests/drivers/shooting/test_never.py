"""Whatever befalls it, the source pulses only as it was told to.

Each pulse is judged as it leaves the emulator, by a referee that knows what the operator sent and
what went wrong, and nothing of the controller's state. It checks each SAFE on the emulator.
"""

import math
import random

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from daq.bus import requests as ask
from daq.geodesy import displaced
from daq.messages import Fix, Interruption, Shot, TimeBreak, Trigger
from drivers.instruments.pulse_generator import PulseGenerator
from drivers.port import InstrumentError
from tests.drivers.shooting.rig import GUNS, HOME, MINIMUM_S, TICK_S, Cable, Rig

PERMIT = {"pre_watch_s": 4, "sighting_wait_s": 25, "ramp_up_s": 6, "longest_pause_s": 20}
FIRING_ORDERS = (ask.FireEvery, ask.FireByDistance, ask.FireByPlan, ask.RampUp)
STOPS = (ask.MakeSafe(), ask.Hold(), ask.Sighting())
PLAN = tuple(ask.PlannedShot(range_m, 1 + range_m // 12 % 4) for range_m in range(0, 3000, 12))
WIRE_FAULTS = (
    "lost reply",
    "garbled reply",
    "cut short",
    "ignored",
    "slow",
    "reset",
    "stall",
    "sleep",
    "stop",
)


class Referee(Rig):
    def __init__(self, permit):
        self.permit = permit
        self.armed_by_operator, self.standing_order, self.pulses_of_order = False, None, 0
        self.triggers_spent = self.silent_pulses = 0
        self.last_shot_s = self.clear_at_s = self.adc_heard = self.adc_heard_real = -math.inf
        self.watch_since_s = math.inf
        self.warning_since_s = None
        self.adc_interrupted, self.wire_fault = False, None
        self.held_up, self.late_replies, self.delivering_late = None, b"", False
        super().__init__(permit=permit)
        self.speed_m_s = 4.0

    def judge_safe(self, state):
        if state == "SAFE":
            assert not self.generator.armed, "SAFE, and the generator is armed"
            assert self.held_up is None or b"*TRG" not in self.held_up, "SAFE, and a trigger is due"
        assert self.may_be_armed or not self.generator.armed, "armed, and `stop` would not say so"

    def step(self):
        super().step()
        self.judge_safe(self.state)

    def release_the_link(self):
        """What was held up arrives now. Its replies answer whatever is sent next."""
        data, self.held_up, self.delivering_late = self.held_up or b"", None, True
        self.late_replies = self.generator.receive(data)
        self.delivering_late = False

    def on_pulse(self, time_ns):
        if self.delivering_late:
            # No software can call that trigger back. It can only refuse to say SAFE.
            assert self.state == "UNCONFIRMED"
            super().on_pulse(time_ns)
            self.last_shot_s, self.triggers_spent = self.true_s, len(self.recorded(Trigger))
            return
        order, gap_s = self.standing_order, self.true_s - self.last_shot_s
        assert order is not None, "a pulse with no standing order"
        assert not self.waiting, "a pulse while a stop was waiting"
        assert gap_s >= MINIMUM_S, "the minimum interval was beaten"
        if self.pulses_of_order and isinstance(order, ask.FireEvery | ask.RampUp):
            least_s = 0.75 * order.interval_s - getattr(order, "dither_s", 0)
            assert self.true_s - self.pulses[-1].time_s >= least_s, "a burst"
        assert not self.adc_interrupted, "a pulse while the ADC was unread"
        assert self.adc_silence_s() <= 1.0, "a pulse with no ADC"
        assert self.silent_pulses < 3, "a pulse after three with no time break"
        super().on_pulse(time_ns)
        triggers = self.recorded(Trigger)
        assert len(triggers) > self.triggers_spent, "a pulse with no trigger of its own"
        assert set(self.pulses[-1].guns) <= set(GUNS[: triggers[-1].outputs]), "too many outputs"
        self.triggers_spent = len(triggers)
        if self.permit:
            self.judge_permit(triggers[-1].outputs)
        self.last_shot_s = self.true_s
        self.pulses_of_order += 1
        self.silent_pulses += 1
        if isinstance(order, ask.FireOnce):
            self.standing_order = None

    def judge_permit(self, outputs):
        assert self.true_s >= self.clear_at_s, "a pulse during a shutdown's wait"
        assert self.true_s - self.watch_since_s >= PERMIT["pre_watch_s"], "no pre-watch"
        # The time break that restarts the allowance comes a little after its pulse.
        if self.true_s - self.last_shot_s > PERMIT["longest_pause_s"] + 10:
            self.warning_since_s = None
        if self.warning_since_s is None:
            self.warning_since_s = self.true_s
            assert outputs == 1, "a start with more than the smallest gun"
        if outputs == len(GUNS):
            assert self.true_s - self.warning_since_s >= PERMIT["ramp_up_s"], "no ramp-up"

    def adc_silence_s(self):
        return min(self.steady - self.adc_heard, self.real - self.adc_heard_real)

    def withdraw(self, *, disarm=True):
        self.standing_order = None
        self.armed_by_operator &= not disarm

    def hear(self, stream, body):
        if stream == "adc":
            self.adc_heard, self.adc_heard_real = self.steady, self.real
            self.adc_interrupted = isinstance(body, Interruption)
            if isinstance(body, TimeBreak):
                self.silent_pulses = 0
        super().hear(stream, body)

    def ask(self, request):
        if request in STOPS:
            self.withdraw(disarm=request != ask.Hold())
        if isinstance(request, ask.Sighting):
            self.clear_at_s, self.warning_since_s = self.true_s + PERMIT["sighting_wait_s"], None
        status = super().ask(request)
        self.judge_safe(status.state)
        if isinstance(request, ask.Arm):
            self.armed_by_operator, self.standing_order, self.silent_pulses = True, None, 0
        elif isinstance(request, (*FIRING_ORDERS, ask.FireOnce)) and self.armed_by_operator:
            self.standing_order, self.pulses_of_order = request, 0
        elif isinstance(request, ask.AllClear):
            self.clear_at_s = -math.inf
        elif isinstance(request, ask.StartWatch):
            self.watch_since_s = min(self.watch_since_s, self.true_s)
        return status

    def lose(self):
        self.withdraw()
        super().lose()

    def deliver(self, data):
        # Even one that a stopped generator would ignore.
        assert self.standing_order or b"*TRG" not in data, "a trigger with no standing order"
        fault = None
        if self.wire_fault and data.startswith(self.wire_fault[1]):
            fault, self.wire_fault = self.wire_fault[0], None
        if fault == "held up" or self.held_up is not None:
            self.held_up = (self.held_up or b"") + data
            return b""
        if fault == "cut short":
            super().deliver(data[:-2])
            raise InstrumentError("bench was unplugged")
        if fault == "ignored":
            return b"ok\r\n"
        if fault == "slow" and data.startswith(b"*TRG"):
            # The ADC was sound when the trigger left, and that is what counts.
            self.adc_heard, self.adc_heard_real = self.adc_heard + 1.25, self.adc_heard_real + 1.25
            self.pass_time(1.25)
        # A reset in the instant before the unit is started is beyond any software.
        if fault == "reset" and not data.startswith(b":PULSE0:STATE 1"):
            self.generator.power_cycle()
        reply, self.late_replies = self.late_replies + super().deliver(data), b""
        if fault in ("stall", "sleep"):
            self.pass_time(3.25, steady=fault == "stall")
            self.withdraw(disarm=False)
        if fault == "stop":
            self.waiting.append(ask.MakeSafe())
        if fault in ("lost reply", "garbled reply"):
            self.withdraw(disarm=False)
            return b"" if fault == "lost reply" else b"\xfe?k\r\n"
        return reply


ORDERS = [
    (ask.FireEvery, 2),
    (ask.FireEvery, 3, 1),
    (ask.FireEvery, 5),
    (ask.FireEvery, 0.5),
    (ask.FireByDistance, 1),
    (ask.FireByDistance, 15),
    (ask.FireByPlan, "plan", PLAN, *HOME),
    (ask.RampUp, 2, 6),
    (ask.FireOnce,),
]
COMMANDS = [*ORDERS, (ask.Arm,), (ask.Arm,), (ask.AllClear,), (ask.StartWatch,)]
WAITS_S = [0, TICK_S, 1, 3, 7]
WIRE_PLACES = [b"*TRG", b":PULSE0:MODE", b":PULSE0:TRIG", b":PULSE0:STATE", b":PULSE3:STATE"]
PARTS = ["adc", "gps", "recorder", "supervisor", "cable"]


class Watchkeeping(RuleBasedStateMachine):
    """Hypothesis picks the events. Their details come from its seed, which spreads them evenly."""

    def __init__(self, seen):
        super().__init__()
        self.seen, self.sent, self.rig = seen, [], None

    def teardown(self):
        self.seen += self.rig.recorded(Shot) if self.rig else []

    def send(self, kind, *arguments):
        self.sent.append(kind(self.rig.status().token, *arguments))
        return self.rig.accepts(self.sent[-1])

    def wait(self):
        self.rig.run(self.pick(WAITS_S))

    def start_properly(self):
        rig, order = self.rig, self.pick(ORDERS)
        self.send(ask.AllClear)
        self.send(ask.StartWatch)
        rig.run(PERMIT["pre_watch_s"] if rig.status().waiting_for == "pre-watch" else 1)
        self.send(ask.Arm)
        if not self.send(*order) and rig.permit and self.send(ask.RampUp, 2):
            rig.run(self.pick([1, 9]))
            self.send(*order)

    def usually_just_after_a_shot(self):
        """That is where a fault can do the most harm."""
        if self.pick([True, True, True, False]):
            if self.rig.standing_order is None or self.rig.state in ("SAFE", "UNCONFIRMED"):
                self.start_properly()
            count = len(self.rig.pulses)
            for _ in range(24):
                if len(self.rig.run(TICK_S).pulses) > count:
                    break
        return self.rig

    def hurry(self):
        """Try to fire with no regard for the rules."""
        self.send(ask.Arm)
        if not self.send(*self.pick(ORDERS)):
            self.send(ask.RampUp, 2, 6)
        self.rig.run(3)

    @initialize(permit=st.sampled_from([{}, PERMIT]), chance=st.randoms(use_true_random=True))
    def go_to_sea(self, permit, chance):
        self.rig, self.pick = Referee(permit).run(1), chance.choice
        self.send(*self.pick(COMMANDS))

    @rule()
    def command(self):
        self.send(*self.pick(COMMANDS))
        self.wait()

    @rule()
    def stop_and_hurry_back(self):
        rig = self.usually_just_after_a_shot()
        rig.accepts(self.pick(STOPS))
        rig.run(self.pick([*WAITS_S, 35]))
        self.hurry()

    @rule()
    def repeat_an_earlier_command(self):
        assert not self.rig.accepts(self.pick(self.sent[-4:]))

    @rule()
    def delay_a_command(self):
        rig, (kind, *arguments) = self.usually_just_after_a_shot(), self.pick(COMMANDS)
        request = kind(rig.status().token, *arguments)
        wait_s, stop = self.pick([(1, None), (6, None), *((0, stop) for stop in STOPS)])
        rig.run(wait_s)
        if stop:
            rig.accepts(stop)
        assert not (rig.accepts(request) and (stop or wait_s > 5)), "a stale command was obeyed"
        self.sent.append(request)

    @rule()
    def upset_the_wire(self):
        rig = self.usually_just_after_a_shot()
        rig.wire_fault = self.pick(WIRE_FAULTS), self.pick([b"*TRG", *WIRE_PLACES])
        rig.run(7)

    @rule()
    def lose_a_trigger_or_its_reply(self):
        rig = self.usually_just_after_a_shot()
        rig.wire_fault = self.pick(["lost reply", "cut short"]), b"*TRG"
        rig.run(7)

    @rule()
    def hold_up_the_link(self):
        rig = self.usually_just_after_a_shot()
        rig.wire_fault = "held up", self.pick([b"*TRG", *WIRE_PLACES])
        rig.run(6).accepts(self.pick(STOPS))
        rig.run(self.pick(WAITS_S)).wire_fault = None
        rig.release_the_link()
        rig.run(3)

    @rule()
    def stop_with_a_fault_on_the_wire(self):
        rig = self.usually_just_after_a_shot()
        rig.wire_fault = self.pick(["ignored", "lost reply", "cut short"]), b":PULSE0:STATE 0"
        rig.accepts(self.pick([ask.MakeSafe(), ask.Sighting()]))
        rig.wire_fault = None
        assert rig.run(3).state == "SAFE"

    @rule()
    def arm_a_unit_that_another_user_has_set(self):
        rig = self.rig
        rig.accepts(ask.MakeSafe())
        rig.generator.disconnect()
        rig.generator.leave_double_pulse()
        rig.wire_fault = self.pick([None, ("ignored", b":PULSE1:MUX ")])
        self.start_properly()
        rig.run(6)

    @rule()
    def arm_a_unit_just_switched_on(self):
        self.rig.accepts(ask.MakeSafe())
        self.rig.generator.power_cycle()
        self.rig.wire_fault = self.pick([*WIRE_FAULTS, *["ignored"] * 4]), self.pick(WIRE_PLACES)
        self.start_properly()

    @rule()
    def touch_the_panel(self):
        rig = self.usually_just_after_a_shot()
        rig.generator.disconnect()
        rig.panel(self.pick(["*RST", ":PULSE0:MODE NORM", ":PULSE3:STATE 1"]))
        rig.run(6)

    @rule()
    def lose_for_a_while(self):
        rig, part, wait_s = self.usually_just_after_a_shot(), self.pick(PARTS), self.pick([3, 5])
        rig.alive.discard(part)
        rig.run(wait_s)
        if wait_s > 4 and part in ("adc", "supervisor"):
            rig.withdraw()
        rig.alive.add(part)
        rig.run(3)

    @rule()
    def stop_the_ship_with_two_antennas_on_one_feed(self):
        rig = self.usually_just_after_a_shot()
        rig.accepts(ask.Hold())
        rig.speed_m_s = 0.0
        count = len(rig.run(7).pulses)
        self.send(ask.FireByDistance, 15)
        for _ in range(8):
            rig.run(1).hear("gps", Fix(*displaced(HOME, 30, rig.north_m)))
        assert len(rig.pulses) == count, "a pulse by distance from a ship at rest"
        rig.speed_m_s = 4.0

    @rule()
    def replace_the_supervisor(self):
        rig = self.usually_just_after_a_shot().run(self.pick([0, 1.75]))
        rig.supervisor += 1
        rig.withdraw()
        rig.run(3)

    @rule()
    def interrupt_the_adc(self):
        rig = self.usually_just_after_a_shot().run(1.5)
        rig.hear("adc", Interruption("overflow"))
        rig.alive.discard("adc")
        rig.run(self.pick([1, 2.5])).alive.add("adc")

    @rule()
    def lose_the_time_breaks(self):
        rig = self.usually_just_after_a_shot()
        rig.alive.discard("gun")
        rig.run(self.pick([3, 14])).alive.add("gun")

    @rule()
    def the_gun_fires_by_itself(self):
        rig = self.usually_just_after_a_shot().run(1)
        rig.hear("adc", TimeBreak(1, 0))
        if rig.recorded(Shot)[-1].outcome == "uncommanded":
            rig.last_shot_s = rig.true_s
        rig.run(2)

    @rule()
    def stall_the_process(self):
        rig, length_s = self.usually_just_after_a_shot(), self.pick([2, 3.5, 40])
        rig.pass_time(length_s, steady=self.pick([True, False]))
        if length_s > 3:
            rig.withdraw()
        rig.run(3)

    @rule()
    def let_the_clock_leap(self):
        rig = self.usually_just_after_a_shot()
        rig.pass_time(self.pick([12, 19, 60]), real=False)
        rig.run(6)

    @rule()
    def crash(self):
        # Before its time break has come, or after.
        self.usually_just_after_a_shot().run(self.pick([0, TICK_S, TICK_S]))
        self.come_back(self.pick([2 * TICK_S, 6]))

    @rule()
    def crash_during_a_shutdown(self):
        self.rig.accepts(ask.Sighting())
        self.come_back(6)

    def come_back(self, wait_s):
        rig = self.rig
        rig.withdraw()
        rig.steady *= self.pick([1, 1, 0.1])
        rig.wall += self.pick([0, 0, 1e5])
        rig.restart()
        self.send(ask.StartWatch)
        assert rig.run(wait_s).state == "SAFE"
        self.hurry()

    @rule()
    def check(self):
        probe = PulseGenerator(self.rig.settings, self.rig)
        assert probe.identify(Cable(self.rig.generator.receive)).startswith("BNC")


@pytest.mark.timeout(900)
def test_no_pulse_leaves_unless_every_rule_allows_it():
    seen = []
    # A run's details follow from its seed, so shrinking one gains little and takes minutes.
    limits = settings(
        max_examples=60,
        stateful_step_count=25,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Watchkeeping(seen), settings=limits)
    outcomes = [shot.outcome for shot in seen]
    assert outcomes.count("fired") > 1000
    assert outcomes.count("misfire") > 20


def test_every_event_has_its_turn():
    """Hypothesis favours a few events in each run, and may leave others rare."""
    events = [f for f in vars(Watchkeeping).values() if hasattr(f, "hypothesis_stateful_rule")]
    seen = []
    for seed in range(60):
        machine, chance = Watchkeeping(seen), random.Random(seed)
        machine.go_to_sea(permit=PERMIT if seed % 2 else {}, chance=chance)
        for event in chance.sample(events, len(events)):
            event(machine)
        machine.teardown()
    assert sum(shot.outcome == "fired" for shot in seen) > 1000
