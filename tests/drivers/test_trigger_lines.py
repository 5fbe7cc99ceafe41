"""Nothing but a source's own driver touches its port."""

import os
import select
import tty
from contextlib import closing
from importlib.metadata import distribution

import pytest

from daq.config import Config, RecordingSettings
from drivers.port import InstrumentError
from drivers.probe import probe_instruments
from drivers.shooting.source import Source
from drivers.trigger_lines import SOURCE_DRIVERS, TriggerLines
from tests.drivers.hosts import Stepped

ADC = {"driver": "dataq", "port": "/dev/ttyACM99", "sample_rate_hz": 1000}
ADC["channels"] = [{"name": "break", "input": "D0", "role": "time_break"}]
BY_ID = "/dev/serial/by-id/usb-trigger"


class Wire:
    """A pseudo-terminal, behind a name of its own."""

    def __init__(self, name):
        self._far, self._near = os.openpty()
        tty.setraw(self._near)
        self.device, self.name = os.ttyname(self._near), str(name)
        name.symlink_to(self.device)

    def is_untouched(self):
        return not select.select([self._far], [], [], 0)[0]

    def close(self):
        os.close(self._far)
        os.close(self._near)


@pytest.fixture
def wires(tmp_path):
    with closing(Wire(tmp_path / "trigger")) as trigger, closing(Wire(tmp_path / "radio")) as radio:
        yield trigger, radio


def source(port, driver="modem-line", **more):
    line = {"line": "break"} if driver == "modem-line" else {}
    return {"driver": driver, "port": port, "minimum_interval_s": 4, **line, **more}


def ship(source_table, radio_port):
    radio = {"driver": "icom", "port": radio_port}
    instruments = {"radio": radio, "source": source_table, "adc": ADC}
    return Config(recording=RecordingSettings(directory="cruise"), instruments=instruments)


def test_check_writes_nothing_on_a_trigger_line_that_has_changed_places_with_a_radio(wires):
    trigger, radio = wires
    finding = probe_instruments(ship(source(radio.name), trigger.name))[0]
    assert trigger.is_untouched()
    assert (finding.found, "/dev/serial/by-id" in finding.detail) == (False, True)


def test_check_tries_no_other_port_until_the_trigger_line_is_found(wires):
    trigger, _ = wires
    finding = probe_instruments(ship(source(BY_ID), trigger.name))[0]
    assert trigger.is_untouched()
    assert "the trigger line of source may be on it" in finding.detail


@pytest.mark.parametrize("driver", ["modem-line", "pulse-generator"])
def test_a_running_driver_keeps_off_the_sources_port_under_another_name(tmp_path, wires, driver):
    trigger, _ = wires
    radio, others = (
        {"driver": "icom", "port": trigger.device},
        {"gun": source(trigger.name, driver)},
    )
    with closing(Stepped(tmp_path, radio, others=others)) as host:
        assert "it is the port of the source gun" in host.start().until(host.alarms)["lost"]
    assert trigger.is_untouched()


@pytest.mark.parametrize(
    ("table", "radio_port", "allowed"),
    [
        (source("rfc2217://127.0.0.1:4001?timeout=1"), "tcp://localhost:4001", False),
        (source("rfc2217://127.0.0.1:4001"), "tcp://127.0.0.1:4002", True),
        (source("/dev/ttyUSB90"), "/dev/ttyUSB91", False),
        (source("/dev/ttyUSB90"), "/dev/ttyACM90", True),
        (source(BY_ID), "/dev/ttyUSB91", True),
        (source("/dev/ttyUSB90", "pulse-generator"), "/dev/ttyUSB91", True),
        (source("/dev/ttyUSB90", computer="deck"), "/dev/ttyUSB90", True),
    ],
)
def test_which_names_could_be_the_trigger_line(table, radio_port, allowed):
    lines = TriggerLines(ship(table, radio_port))
    lines.keep_off("source")
    if allowed:
        lines.keep_off("radio")
    else:
        with pytest.raises(InstrumentError, match="was not opened"):
            lines.keep_off("radio")


def test_every_driver_of_a_source_is_known_for_one():
    points = distribution("timebreak").entry_points.select(group="timebreak.drivers")
    assert set(SOURCE_DRIVERS) == {
        point.name for point in points if issubclass(point.load(), Source)
    }
