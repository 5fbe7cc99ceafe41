import shutil
from types import SimpleNamespace

import pytest

from daq.archive.disk import DiskWatch
from daq.messages import Samples
from tests.records import config_for


@pytest.mark.parametrize(
    ("hours", "expected"), [(13, []), (11, ["warning"]), (1.9, ["critical"]), (0, ["critical"])]
)
def test_alarms_come_hours_before_the_disk_fills(tmp_path, monkeypatch, hours, expected):
    bytes_s = 64 * 48_000 * 4
    free = SimpleNamespace(free=hours * 3600 * bytes_s)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: free)
    disk = DiskWatch(config_for(tmp_path))
    disk.note("adc", Samples(1, 0, 48_000.0, 64, "<i4", bytes(256)))
    assert disk.hours_left == pytest.approx(hours, rel=0.01)
    assert [alarm.severity for alarm in disk.alarms()] == expected
    assert disk.full == (hours == 0)
