import random

import pytest

from daq.bus.requests import Arm, FireEvery, FireOnce, Hold, MakeSafe, Sighting
from daq.errors import InputError, RefusedError
from daq.messages import Message, Shot, SourceChange, TimeBreak
from daq.settings import parse_settings
from drivers.instruments.modem_line import ModemLine, ModemLineSettings
from drivers.port import InstrumentError
from drivers.shooting.controller import Controller
from drivers.shooting.listener import Listener
from drivers.shooting.rules import PRESETS
from simulator.emulators.modem_line import ModemLineServer
from tests.drivers.shooting.rig import STREAMS, TICK_S, Bench, Cable, Rig
from tests.waiting import wait_for

# pyserial's RFC 2217 client calls Thread.setDaemon and setName.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")


def test_the_generator_is_driven_with_its_echo_on():
    rig = Rig()
    rig.panel(":SYST:COMM:SER:ECHO ON")
    rig.armed().order(FireEvery, 5)
    assert len(rig.run(12).pulses) == 3


def test_width_delay_and_amplitude_reach_the_generator():
    output = {"channel": 3, "width_s": 0.04, "delay_s": 0.0015, "amplitude_v": 12}
    generator = Rig(outputs=[output]).armed().generator
    asked = b":PULSE3:WIDT?\r\n:PULSE3:DEL?\r\n:PULSE3:OUTP:MODE?\r\n:PULSE3:OUTP:AMPL?\r\n"
    assert generator.receive(asked).split() == [b"0.040000000", b"0.001500000", b"ADJ", b"12.00"]


def test_outputs_that_are_not_configured_never_pulse():
    rig = Rig(outputs=[{"channel": 2}]).armed()
    rig.order(FireOnce)
    assert rig.run(1).generator.output_pulses == {"B": 1}


def test_an_inverted_output_is_refused_not_switched():
    rig = Rig()
    rig.panel(":PULSE4:POL INV")
    with pytest.raises(RefusedError, match="output 4 is not of polarity NORM"):
        rig.armed()
    assert rig.generator.receive(b":PULSE4:POL?\r\n:PULSE0:STATE?\r\n").split() == [b"INV", b"0"]


def test_a_generator_found_running_is_stopped():
    rig = Rig()
    rig.panel(":PULSE0:PER 1")
    rig.panel(":PULSE0:STATE 1")
    assert rig.run(10).generator.pulses == 1


def test_a_generator_reset_just_before_it_is_started_is_stopped_at_once():
    rig = Rig().run(3)

    def deliver(data):
        if data.startswith(b":PULSE0:STATE 1"):
            rig.generator.power_cycle()
        return rig.generator.receive(data)

    rig.link = Cable(deliver)
    with pytest.raises(RefusedError, match="could fire by itself"):
        rig.order(Arm)
    rig.pass_time(1)
    assert (rig.generator.pulses, rig.state) == (1, "UNCONFIRMED")
    assert (rig.run(1).generator.pulses, rig.state) == (1, "SAFE")


@pytest.mark.parametrize(
    "left",
    [
        [":PULSE1:MUX 129", ":PULSE8:DEL 0.15"],
        [":PULSE1:SYNC CHH", ":PULSE8:DEL 100"],
        [":PULSE2:WCO 1"],
        [":PULSE0:GATE:MODE PULSE"],
        [":PULSE0:GATE:MODE CHAN", ":PULSE3:CGATE OUTPUT"],
    ],
)
def test_whatever_the_last_user_left_one_trigger_pulses_each_gun_once(left):
    rig = Rig()
    for line in left:
        rig.panel(line)
    rig.armed().order(FireOnce)
    assert rig.run(2).generator.output_pulses == dict.fromkeys("ABCD", 1)


def answering(rig, start, reply):
    """Lines that start so get this reply, and never reach the generator."""
    rig.link = Cable(lambda data: reply if data.startswith(start) else rig.generator.receive(data))


def test_a_setting_that_does_not_read_back_prevents_arming():
    rig = Rig().run(3)
    rig.panel(":PULSE1:MUX 9")
    answering(rig, b":PULSE1:MUX ", b"ok\r\n")
    with pytest.raises(RefusedError, match=":PULSE1:MUX 1, but reads back '9'"):
        rig.order(Arm)
    assert (rig.state, rig.generator.armed) == ("SAFE", False)


def test_a_model_with_no_gate_can_be_armed():
    rig = Rig().run(3)
    answering(rig, b":PULSE0:GATE", b"?3\r\n")
    assert rig.order(Arm).state == "ARMED"


@pytest.mark.parametrize("hold", [False, True])
def test_a_delayed_output_stays_on_until_its_pulse_has_ended(hold):
    rig = Rig(outputs=[{"channel": 1}, {"channel": 2, "delay_s": 0.9}]).armed()
    rig.order(FireEvery, 5) if hold else rig.order(FireOnce)
    rig.run(TICK_S)
    if hold:
        rig.ask(Hold())
    assert rig.run(2).generator.output_pulses == {"A": 1, "B": 1}
    assert rig.generator.receive(b":PULSE2:STATE?\r\n") == b"0\r\n"


def test_safe_switches_every_output_off():
    rig = Rig().armed()
    rig.order(FireEvery, 5)
    assert rig.run(1).ask(MakeSafe()).state == "SAFE"
    asked = b"".join(b":PULSE%d:STATE?\r\n" % number for number in range(9))
    assert rig.generator.receive(asked).split() == [b"0"] * 9


def test_a_stop_is_unconfirmed_and_alarmed_until_the_cable_is_back():
    rig = Rig().armed()
    rig.order(FireEvery, 5)
    rig.run(1).alive.discard("cable")
    rig.accepts(MakeSafe())
    assert (rig.run(5).state, rig.generator.armed) == ("UNCONFIRMED", True)
    assert "hardware arm switch" in rig.alarms["unconfirmed"]
    rig.alive.add("cable")
    assert (rig.run(1).state, rig.generator.armed) == ("SAFE", False)
    assert "unconfirmed" not in rig.alarms
    states = [change.state for change in rig.recorded(SourceChange)]
    assert states == ["SAFE", "ARMED", "FIRING", "UNCONFIRMED", "SAFE"]


def test_a_shutdown_reaches_the_generator_before_the_disk():
    rig, armed_at_each_write = Rig().armed(), []
    rig.record = rig.remember = lambda *_: armed_at_each_write.append(rig.generator.armed)
    rig.ask(Sighting())
    assert set(armed_at_each_write) == {False}


def test_a_repeated_sighting_is_logged_once_even_across_a_restart():
    rig, seen = Rig(permit={"sighting_wait_s": 600}).armed(), Sighting(given_ns=17)
    rig.ask(seen)
    rig.run(100).restart()
    assert rig.run(100).ask(seen).waiting_s == 400
    assert rig.events().count("shutdown") == 1


def modem_line(port, **changes):
    table = {"driver": "modem-line", "port": port, "minimum_interval_s": 2, **changes}
    return ModemLine(parse_settings(table, ModemLineSettings, "ship.toml"), Bench())


@pytest.fixture
def server():
    with ModemLineServer() as server:
        yield server


@pytest.mark.parametrize("line", ["rts", "dtr", "break"])
def test_only_fire_pulses_the_modem_line(server, line):
    driver = modem_line(server.url, line=line)
    with driver.connect() as link:
        driver.identify(link)
        driver.start(link)
        driver.arm(link)
        driver.poll(link)
        driver.prepare(link, 1)
        assert not server.pulses
        driver.fire(link)
        assert (server.pulses, server.high) == ({line: 1}, set())
        driver.stop(link)
    assert server.pulses == {line: 1}


def test_a_lost_reply_gives_one_pulse_and_leaves_the_line_low(server):
    driver = modem_line(f"{server.url}?timeout=0.5")
    with wait_for(lambda: connected(driver)) as link:
        server.silent = True
        with pytest.raises(InstrumentError, match="stopped answering"):
            driver.fire(link)
        wait_for(lambda: server.pulses and not server.high)
    assert server.pulses == {"rts": 1}


def connected(driver):
    """A short timeout may run out on a loaded machine."""
    try:
        return driver.connect()
    except InstrumentError:
        return None


def test_the_hardware_arm_switch_is_heeded(server):
    rig = Rig()
    rig.driver = modem_line(server.url, ready_line="cts")
    rig.controller = Controller(rig, STREAMS, rig.driver, 0, random.Random(1))
    with rig.driver.connect() as rig.link:
        link = rig.link
        rig.armed().order(FireOnce)
        assert rig.run(3).controller.last_shot == server.pulses["rts"] == 1
        server.arm_switch_closed = False
        wait_for(lambda: not link.serial.cts)
        rig.order(FireOnce)
        with pytest.raises(InstrumentError, match="arm switch is open"):
            rig.controller.step(link)
        with pytest.raises(RefusedError, match="Not armed: the hardware arm switch is open"):
            rig.order(Arm)
    assert (server.pulses, rig.state) == ({"rts": 1}, "SAFE")


@pytest.mark.parametrize(
    ("port", "complaint"),
    [("/dev/ttyUSB0", "whenever this port is opened"), ("socket://127.0.0.1:1", "rfc2217")],
)
def test_a_port_that_could_misfire_is_refused_before_it_is_opened(port, complaint):
    with pytest.raises(InputError, match=complaint):
        modem_line(port)


def test_listen_only_numbers_time_breaks_and_takes_no_order_to_fire():
    bench = Bench()
    listener = Listener(bench, STREAMS, PRESETS["nmfs"], last_shot=7)
    for stream, sample in (("adc", 10), ("other adc", 20), ("adc", 30)):
        listener.observe(Message(stream, 1, 1, 0, 0, TimeBreak(5, sample)), 0.0)
    assert bench.recorded(Shot) == [
        Shot(8, "detected", "adc", 5, 10),
        Shot(9, "detected", "adc", 5, 30),
    ]
    for kind in (Arm, FireOnce):
        with pytest.raises(RefusedError, match="listen-only"):
            listener.handle(None, kind(listener.status().token))
    with pytest.raises(RefusedError, match="listen-only"):
        listener.handle(None, Hold())
    assert listener.handle(None, MakeSafe()).listen_only
    assert listener.state == "LISTENING"
    assert listener.handle(None, Sighting()).waiting_s == 1800
    assert "its own controls" in bench.alarms["shutdown"]
