"""The computer's side of a cable: one driver in its shell, with a real journal."""

import os
import shutil
import subprocess
import time

import numpy as np
import tomli_w

from daq.config import load_config
from daq.journal.reader import Journals
from daq.messages import START, Alarm, Interruption, Samples
from daq.services.node import Node
from daq.services.plan import Plan, plan_file, python_command
from daq.site import Site
from drivers.service import make_shell
from tests.waiting import wait_for

NAME = "unit"


class Host:
    def __init__(self, directory, settings, cable=None, others=None):
        tables = {"recording": {"directory": "cruise"}, "instruments": {NAME: dict(settings)}}
        tables["instruments"].update(others or {})
        if cable:
            tables["instruments"][NAME].update(cable.settings)
            if cable.clock_file:
                tables["clock"] = {"simulated": str(cable.clock_file)}
        self.environment = {**os.environ, **(cable.environment if cable else {})}
        self.config_file = directory / "ship.toml"
        self.config_file.write_text(tomli_w.dumps(tables))
        self.site = Site(load_config(self.config_file))
        self.site.runtime.mkdir(exist_ok=True)
        self.begin_run()
        self._journals = Journals(self.site.journal_directory)
        self._messages = []

    def begin_run(self):
        Plan(self.site.config, None, ()).save(plan_file(self.site))

    def messages(self):
        after = self._messages[-1].position if self._messages else START
        self._messages += self._journals.fetch(NAME, after).messages
        return self._messages

    def mark(self):
        return len(self.messages())

    def records(self, kind, since=0):
        return [m.body for m in self.messages()[since:] if isinstance(m.body, kind)]

    def causes(self, since=0):
        return [interruption.cause for interruption in self.records(Interruption, since)]

    def alarms(self):
        latest = {alarm.key: alarm for alarm in self.records(Alarm)}
        return {key: alarm.text for key, alarm in latest.items() if alarm.active}

    def segments(self):
        """The samples of each unbroken scan."""
        blocks = {}
        for samples in self.records(Samples):
            earlier = blocks.setdefault(samples.segment, [])
            assert samples.first_sample == (earlier[-1].end_sample if earlier else 0)
            earlier.append(samples)
        return [np.concatenate([block.counts for block in run]) for run in blocks.values()]

    def until(self, condition):
        return wait_for(condition)

    def more(self, kind, count=1):
        mark = self.mark()
        self.until(lambda: len(self.records(kind, mark)) >= count)
        return self.records(kind, mark)

    def close(self):
        self.stop()
        shutil.rmtree(self.site.runtime)


class Process(Host):
    """The driver runs as it does under the supervisor."""

    process = None

    def start(self):
        command = python_command("drivers.service", plan_file(self.site), NAME)
        self.process = subprocess.Popen(command, env=self.environment)
        return self

    def until(self, condition):
        def met():
            assert self.process.poll() is None, "the driver died"
            return condition()

        return wait_for(met)

    def stop(self):
        """Its exit status."""
        if self.process is None:
            return None
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()


class Stepped(Host):
    """The driver runs in the test's own thread, so it can be given requests with no bus."""

    shell = None

    def start(self):
        self.shell = make_shell(Node(self.site, NAME))
        return self

    def until(self, condition):
        deadline = time.monotonic() + 90
        while not (value := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            self.shell.step()
            self.shell.report()
        return value

    def crash(self):
        if self.shell.link:
            self.shell.link.close()
        self.shell.node.close()
        self.shell = None

    def stop(self):
        if self.shell:
            self.shell.finish()
            self.shell.node.close()
        self.shell = None
