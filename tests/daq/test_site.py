import os
import time

from daq.services import supervisor
from daq.services.plan import Plan, plan_file
from daq.site import Site
from drivers.memory import Memory
from tests.records import config_for

TEN_DAYS_S = 10 * 86400


def unused_for_ten_days(path):
    """The rule by which systemd-tmpfiles cleans /tmp, but for the ctime, which cannot be set."""
    found = path.stat()
    return max(found.st_atime, found.st_mtime) < time.time() - TEN_DAYS_S


def test_running_system_keeps_its_files_from_the_cleaner_of_tmp(tmp_path, monkeypatch):
    site = Site(config_for(tmp_path))
    monkeypatch.setattr(supervisor, "_TOUCH_INTERVAL_S", 0.0)
    aged = []

    def age_then_stop():
        if aged:
            return True
        long_ago_s = time.time() - 2 * TEN_DAYS_S
        os.utime(plan_file(site), (long_ago_s, long_ago_s))
        Memory(site, "adc").save(b"a changed gain")
        aged.extend([site.runtime, *site.runtime.iterdir()])
        for path in aged:
            os.utime(path, (long_ago_s, long_ago_s))
        assert all(map(unused_for_ten_days, aged))
        return False

    supervisor.supervise(Plan(site.config, None, ()), age_then_stop)
    assert {"plan", "supervisor.lock", "adc.memory"} <= {path.name for path in aged}
    assert list(filter(unused_for_ten_days, aged)) == []
    # A driver knows its run by when the plan was written, which must not have changed.
    assert Memory(site, "adc").load() == b"a changed gain"
