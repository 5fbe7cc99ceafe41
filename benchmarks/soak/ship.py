"""The simulator and the real system, on two computers joined by a cable."""

import contextlib
import copy
import os
import shutil
import signal
import subprocess
import time
import tomllib

import tomli_w

from benchmarks.soak.disk import Disk
from daq.bus.keys import make_keys
from daq.config import load_config
from daq.services.plan import python_command
from daq.site import Site
from daq.timebase import NS_PER_S
from simulator.runtime.sent import read_text_log
from tests.system.cable import Cable, free_ports
from tui.system.simulation import SimulatorProcess
from tui.system.status import take_snapshot

REMOTE = "gps"
"""The instrument on the other computer."""
_PATIENCE_S = 120


class StuckError(Exception):
    """The system did not do what it should, in far more time than it needs."""


class Ship:
    def __init__(self, directory, scenario, speed, stack):
        """`stack` ends all that this starts."""
        self.directory, self.speed, self._stack = directory, speed, stack
        self.disk = stack.enter_context(contextlib.closing(Disk(directory / "disk")))
        self.copy_disk = directory / "second-disk"
        self.copy_disk.mkdir()
        (directory / "cruise.toml").write_text(tomli_w.dumps(scenario))
        arguments = [f"--scenario={directory / 'cruise.toml'}", "--log-sent"]
        self._simulator = stack.enter_context(SimulatorProcess(directory, arguments, speed))
        self._configure()
        self._timebase = self.site.config.timebase()
        self._runs = []
        stack.callback(self._keep_recording)
        stack.callback(self._end_processes)

    @property
    def now_ns(self):
        return self._timebase.steady_ns()

    def launch(self, computer=None):
        site = self.lab if computer else self.site
        options = ["--headless", *(["--computer", computer] if computer else [])]
        command = python_command("tui", "run", self._file(computer), *options)
        with (self.directory / "run.log").open("a") as log:
            run = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
        self._runs.append(run)
        name = site.local_name("supervisor")
        self.wait_for(lambda: site.pid_of(name) == run.pid, f"{name} to start")

    def stop(self):
        for computer in (None, "lab"):
            options = ["--computer", computer] if computer else []
            if (done := self.timebreak("stop", self._file(computer), *options)).returncode:
                raise StuckError(f"stop failed: {done.stderr}")

    def timebreak(self, *arguments):
        command = python_command("tui", *arguments)
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def living(self):
        return self.site.living() | self.lab.living()

    def journal_directory(self, service):
        site = self.lab if self.site.config.computer_of(service) else self.site
        return site.journal_directory / service

    def signal(self, service, number):
        pid = self.wait_for(lambda: self.living().get(service), f"{service} to be running")
        os.kill(pid, number)
        return pid

    def kill(self, service):
        pid = self.signal(service, signal.SIGKILL)
        self.wait_for(lambda: self.living().get(service) != pid, f"{service} to die")

    def cut_power(self):
        """To the recording computer."""
        while living := self.site.living():
            # The supervisor goes first, or it would restart the others.
            for name in sorted(living, key=lambda name: name != "supervisor"):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(living[name], signal.SIGKILL)
            time.sleep(0.05)

    def tell(self, line):
        """Returns when the simulator has obeyed."""
        before = len(read_text_log(self.directory, "commands"))
        self._simulator.send(line)
        self.wait_for(lambda: len(read_text_log(self.directory, "commands")) > before, line)

    def scans(self):
        """How many times the ADC has been started, by its own count."""
        return len(list((self.directory / "sent").glob("adc-*.bin")))

    def wait_until_ready(self):
        def late():
            return [each.name for each in take_snapshot(self.site).services if not each.ready]

        try:
            self.wait_for(lambda: self.site.living() and not late(), "every service")
        except StuckError:
            raise StuckError(f"not ready after {_PATIENCE_S} s: {', '.join(late())}") from None

    def sail_until(self, time_ns):
        while (now_ns := self.now_ns) < time_ns:
            self.wait_for(lambda now_ns=now_ns: self.now_ns > now_ns, "time to move")

    def sail_for(self, seconds):
        self.sail_until(self.now_ns + round(seconds * NS_PER_S))

    def wait_for(self, condition, what):
        deadline = time.monotonic() + _PATIENCE_S
        while not (value := condition()):
            if complaint := self._simulator.complaints():
                raise StuckError(f"the simulator says: {complaint}")
            if time.monotonic() > deadline:
                raise StuckError(f"waited {_PATIENCE_S} s for {what}")
            time.sleep(0.02)
        return value

    def _file(self, computer):
        return self.directory / f"{computer or 'recorder'}.toml"

    def _configure(self):
        keys = self.directory / "keys"
        make_keys(keys)
        settings = tomllib.loads((self.directory / "ship.toml").read_text())
        settings["recording"] = {
            "directory": str(self.disk.path / "recording"),
            "copy_directory": str(self.copy_disk / "copy"),
        }
        settings["network"] = {"address": "127.0.0.1", "port": free_ports(), "keys": str(keys)}
        settings["instruments"][REMOTE]["computer"] = "lab"
        settings["instruments"]["source"]["permit"] = {"sighting_wait_s": 100_000}
        self.cable = Cable(settings["network"]["port"])
        self._stack.callback(self.cable.close)
        lab = copy.deepcopy(settings)
        lab["recording"] = {"directory": "lab"}
        lab["network"] |= {"port": self.cable.port, "keys": str(keys / "driver")}
        self._file(None).write_text(tomli_w.dumps(settings))
        self._file("lab").write_text(tomli_w.dumps(lab))
        self.site = Site(load_config(self._file(None)))
        self.lab = Site(load_config(self._file("lab")), "lab")

    def _end_processes(self):
        for run in self._runs:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
            run.wait()
        for site in (self.site, self.lab):
            shutil.rmtree(site.runtime, ignore_errors=True)

    def _keep_recording(self):
        if self.site.config.directory.exists():
            shutil.copytree(self.site.config.directory, self.directory / "recording")
