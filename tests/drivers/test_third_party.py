"""The example in the manual, installed by entry point, must work as it stands."""

import re
from contextlib import closing
from pathlib import Path

import pytest

from daq.messages import Sounding
from simulator.emulators.base import Emulator
from tests.drivers.cables import Cable
from tests.drivers.hosts import Process

MANUAL = Path(__file__).parents[2] / "docs/architecture.md"


class Altimeter(Emulator):
    def advance(self, now_ns):
        return b"R1234.5\r\n"


@pytest.fixture
def host(tmp_path):
    [example] = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "acme_pinger.py").write_text(example)
    record = tmp_path / "acme_pinger-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-pinger\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[timebreak.drivers]\nacme = acme_pinger:Pinger\n")
    with closing(Cable(tmp_path, Altimeter())) as cable:
        cable.environment = {"PYTHONPATH": str(tmp_path)}
        with closing(Process(tmp_path, {"driver": "acme", "draft_m": 5}, cable)) as made:
            yield made


def test_it_is_found_and_recorded(host, timebreak):
    [found] = timebreak.json("check", host.config_file, env=host.environment)["instruments"]
    assert found == {"name": "unit", "found": True, "detail": "depth 1239.5 m"}
    assert host.start().more(Sounding)[0] == Sounding(1239.5)


def test_broken_installation_is_a_plain_error(host, timebreak, tmp_path):
    (tmp_path / "acme_pinger.py").unlink()
    assert "cannot be loaded" in timebreak.error("check", host.config_file, env=host.environment)
