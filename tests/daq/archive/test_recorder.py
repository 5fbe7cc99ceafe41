import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from daq.archive.recorder import Recorder
from daq.archive.recording import Recording
from daq.journal import writer
from daq.journal.reader import Journals
from daq.messages import Samples
from daq.services.node import Node
from daq.services.plan import Plan
from daq.services.supervisor import supervise
from daq.site import Site
from tests.records import config_for, ramp, samples
from tests.waiting import wait_for


@pytest.fixture
def site(tmp_path):
    return Site(config_for(tmp_path))


def journal(site, blocks):
    driver = Node(site, "adc")
    driver.record(*blocks)
    driver.close()


def archive(site, work=lambda recorder: None):
    node = Node(site, "recorder")
    recorder = Recorder(node)
    work(recorder)
    recorder.finish()
    node.close()
    bodies = [message.body for message in Recording(site.config.directory).samples("adc")]
    return np.concatenate([body.counts for body in bodies if isinstance(body, Samples)])


def test_disk_that_is_full_for_a_moment_costs_nothing(site, monkeypatch):
    journal(site, [samples(first, 10_000) for first in range(0, 400_000, 10_000)])

    def fill_during_one_batch(recorder):
        with monkeypatch.context() as full:
            full.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
            recorder.step()
        recorder.report()

    assert np.array_equal(archive(site, fill_during_one_batch), ramp(0, 400_000))


def test_run_after_the_journals_were_deleted_and_the_clock_set_back_is_archived(site, monkeypatch):
    journal(site, [samples(0, 100)])
    archive(site)
    shutil.rmtree(site.journal_directory)
    monkeypatch.setattr(writer.time, "time_ns", lambda: 10**18)
    supervise(Plan(site.config, None, ()), lambda: True)
    journal(site, [samples(0, 50, segment=2)])
    assert len(archive(site)) == 150


def test_second_copy_on_the_recordings_own_disk_is_made_under_an_alarm(tmp_path):
    (tmp_path / "cruise").mkdir()
    site = Site(
        config_for(tmp_path / "cruise", copy_directory=str(tmp_path / "copy"), file_size_mb=1e-4)
    )
    journal(site, [samples(0, 100)])

    def await_the_alarm(recorder):
        def alarms():
            recorder.report()
            return Journals(site.journal_directory).everything("recorder")

        recorder.step()
        wait_for(lambda: any("on the recording's disk" in m.body.text for m in alarms()))

    archive(site, await_the_alarm)
    copies, originals = (sorted(tmp_path.glob(f"{name}/*.h5")) for name in ("copy", "cruise"))
    assert [path.read_bytes() for path in copies] == [path.read_bytes() for path in originals]
