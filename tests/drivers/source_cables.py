"""The sources' emulators, behind the same few switches as every other instrument."""

from simulator.emulators.modem_line import ModemLineServer
from simulator.emulators.pulse_generator import PulseGenerator
from tests.drivers.cables import START_NS, Cable


class NoCable:
    clock_file = None
    pulses = contacts = 0

    def __init__(self, _directory):
        self.settings, self.environment = {}, {}

    def has_talked_since(self, _contacts):
        return True

    def close(self):
        pass


class _CountingGenerator(PulseGenerator):
    replies = 0

    def receive(self, data):
        reply = super().receive(data)
        self.replies += bool(reply)
        return reply


class GeneratorCable(Cable):
    def __init__(self, directory):
        super().__init__(directory, _CountingGenerator(lambda _: None, START_NS))

    @property
    def pulses(self):
        return self.emulator.pulses

    @property
    def contacts(self):
        return self.emulator.replies

    def has_talked_since(self, contacts):
        return self.contacts > contacts


class _CountingServer(ModemLineServer):
    replies = 0

    def write(self, data):
        super().write(data)
        self.replies += not self.silent


class ModemCable:
    clock_file = None

    def __init__(self, _directory):
        self._server = _CountingServer()
        self.settings, self.environment = {"port": f"{self._server.url}?timeout=1"}, {}
        self.close = self._server.close

    @property
    def silent(self):
        return self._server.silent

    @silent.setter
    def silent(self, silent):
        self._server.silent = silent

    @property
    def pulses(self):
        return self._server.pulses.total()

    @property
    def contacts(self):
        return self._server.replies

    def has_talked_since(self, contacts):
        return self.contacts > contacts

    def send_garbage(self):
        self._server.write(bytes(range(200)))

    def plug(self):
        self._server.unplugged = False

    def unplug(self):
        self._server.unplugged = True
