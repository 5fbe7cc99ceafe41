"""Whatever befalls it, the source pulses only as it was told to.

Each pulse is judged as it leaves the emulator, by a referee that knows what the operator sent and
what went wrong, and nothing of the controller's state.
"""

import math

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from daq.bus import requests as ask
from daq.messages import Interruption, Shot, TimeBreak, Trigger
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
        super().__init__(permit=permit)
        self.speed_m_s = 4.0

    def on_pulse(self, time_ns):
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
        fault = None
        if self.wire_fault and data.startswith(self.wire_fault[1]):
            fault, self.wire_fault = self.wire_fault[0], None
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
        reply = super().deliver(data)
        if fault == "stall":
            self.pass_time(3.25)
            self.withdraw(disarm=False)
        if fault == "stop":
            self.waiting.append(ask.MakeSafe())
        if fault in ("lost reply", "garbled reply"):
            self.withdraw(disarm=False)
            return b"" if fault == "lost reply" else b"\xfe?k\r\n"
        return reply


orders = st.one_of(
    st.tuples(st.just(ask.FireEvery), st.sampled_from([0.5, 2, 3, 6]), st.sampled_from([0, 1])),
    st.tuples(st.just(ask.FireByDistance), st.sampled_from([1, 15])),
    st.just((ask.FireByPlan, "plan", PLAN, *HOME)),
    st.just((ask.RampUp, 2, 6)),
    st.just((ask.FireOnce,)),
)
commands = orders | st.sampled_from([(ask.Arm,), (ask.AllClear,), (ask.StartWatch,)])
waits_s = st.sampled_from([0, TICK_S, 1, 3, 7])
wire_places = st.sampled_from(
    [b"*TRG", b"*TRG", b":PULSE0:MODE", b":PULSE0:TRIG", b":PULSE0:STATE", b":PULSE3:STATE"]
)


class Watchkeeping(RuleBasedStateMachine):
    def __init__(self, seen):
        super().__init__()
        self.seen = seen
        self.sent = []

    def teardown(self):
        self.seen += getattr(self, "rig", Rig()).recorded(Shot)

    def send(self, kind, *arguments):
        self.sent.append(kind(self.rig.status().token, *arguments))
        return self.rig.accepts(self.sent[-1])

    @initialize(permit=st.sampled_from([{}, PERMIT]), order=orders)
    def go_to_sea(self, permit, order):
        self.rig = Referee(permit)
        self.start_properly(order)

    @rule(order=orders)
    def start_properly(self, order):
        rig = self.rig
        rig.alive |= {"adc", "gps", "recorder", "supervisor", "cable"}
        self.send(ask.StartWatch)
        rig.run(PERMIT["pre_watch_s"] if rig.state == "SAFE" else 0)
        self.send(ask.Arm)
        if not self.send(*order) and rig.permit and self.send(ask.RampUp, 2):
            rig.run(8)
            self.send(*order)
        rig.run(3)

    @rule(command=commands, wait_s=waits_s)
    def command(self, command, wait_s):
        self.send(*command)
        self.rig.run(wait_s)

    @rule(stop=st.sampled_from(STOPS), wait_s=waits_s)
    def stop(self, stop, wait_s):
        self.rig.accepts(stop)
        self.rig.run(wait_s)

    @rule(back=st.integers(1, 6))
    def repeat_an_earlier_command(self, back):
        assert not self.rig.accepts(self.sent[-min(back, len(self.sent))])

    @rule(command=commands, wait_s=waits_s, stop=st.sampled_from([None, *STOPS]))
    def delay_a_command(self, command, wait_s, stop):
        kind, *arguments = command
        request = kind(self.rig.status().token, *arguments)
        self.rig.run(wait_s)
        if stop:
            self.rig.accepts(stop)
        assert not (self.rig.accepts(request) and (stop or wait_s > 5))
        self.sent.append(request)

    @rule(fault=st.sampled_from(WIRE_FAULTS), place=wire_places, wait_s=waits_s)
    def upset_the_wire(self, fault, place, wait_s):
        self.rig.wire_fault = fault, place
        self.rig.run(wait_s + 3)

    @rule(fault=st.sampled_from(WIRE_FAULTS), place=wire_places)
    def arm_a_unit_just_switched_on(self, fault, place):
        self.rig.accepts(ask.MakeSafe())
        self.rig.generator.power_cycle()
        self.rig.wire_fault = fault, place
        self.start_properly((ask.RampUp, 2, 6))

    @rule(line=st.sampled_from(["*RST", ":PULSE0:MODE NORM", ":PULSE3:STATE 1"]), wait_s=waits_s)
    def touch_the_panel(self, line, wait_s):
        self.rig.generator.disconnect()
        self.rig.panel(line)
        self.rig.run(wait_s)

    @rule(part=st.sampled_from(["adc", "gps", "recorder", "supervisor", "cable"]), wait_s=waits_s)
    def lose_for_a_while(self, part, wait_s):
        rig = self.rig
        rig.alive.discard(part)
        rig.run(wait_s)
        if wait_s > 4 and part in ("adc", "supervisor"):
            rig.withdraw()
        rig.alive.add(part)
        rig.run(3)

    @rule()
    def interrupt_the_adc(self):
        self.rig.hear("adc", Interruption("overflow"))
        self.rig.alive.discard("adc")
        self.rig.run(1)
        self.rig.alive.add("adc")

    @rule(wait_s=st.sampled_from([3, 18]))
    def lose_the_time_breaks(self, wait_s):
        self.rig.alive.discard("gun")
        self.rig.run(wait_s)
        self.rig.alive.add("gun")

    @rule()
    def the_gun_fires_by_itself(self):
        self.rig.hear("adc", TimeBreak(1, 0))
        if self.rig.recorded(Shot)[-1].outcome == "uncommanded":
            self.rig.last_shot_s = max(self.rig.last_shot_s, self.rig.true_s)
        self.rig.run(2)

    @rule(length_s=st.sampled_from([2, 3.5, 40]), asleep=st.booleans())
    def stall_the_process(self, length_s, asleep):
        self.rig.pass_time(length_s, steady=not asleep)
        if length_s > 3:
            self.rig.withdraw()
        self.rig.run(3)

    @rule(length_s=st.sampled_from([5, 19, 60]))
    def let_the_clock_leap(self, length_s):
        self.rig.pass_time(length_s, real=False)
        self.rig.run(7)

    @rule(reboot=st.booleans(), wall_step_s=st.sampled_from([0, 1e5]), order=orders)
    def crash_and_hurry_back(self, reboot, wall_step_s, order):
        rig = self.rig
        rig.withdraw()
        rig.steady -= rig.steady * 0.9 * reboot
        rig.wall += wall_step_s
        rig.restart()
        rig.run(2 * TICK_S)
        assert rig.state == "SAFE"
        self.send(ask.Arm)
        self.send(*order)
        rig.run(3)

    @rule(wait_s=waits_s)
    def crash(self, wait_s):
        self.rig.withdraw()
        self.rig.restart()
        self.rig.run(wait_s)

    @rule()
    def check(self):
        probe = PulseGenerator(self.rig.settings, self.rig)
        assert probe.identify(Cable(self.rig.generator.receive)).startswith("BNC")


@pytest.mark.timeout(900)
def test_no_pulse_leaves_unless_every_rule_allows_it():
    seen = []
    limits = settings(
        max_examples=120, stateful_step_count=30, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(lambda: Watchkeeping(seen), settings=limits)
    outcomes = [shot.outcome for shot in seen]
    assert outcomes.count("fired") > 1000
    assert outcomes.count("misfire") > 20
