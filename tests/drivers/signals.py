"""Signals in which every sample says which it is, and the emulators that play them."""

import threading

import numpy as np

from simulator.emulators.dataq import Dataq
from simulator.emulators.sound_card import BLOCK_FRAMES, DEVICE, SoundCard
from tests.drivers.cables import START_NS

TWO_CHANNELS = [{"name": "h1", "input": 0}, {"name": "h2", "input": 1}]


def pattern(first, count, inputs=(0, 1)):
    """Counts, as samples × inputs."""
    samples = np.arange(first, first + count)[:, None]
    return (samples * 37 + np.array(inputs) * 7919) % 60001 - 30000


class PatternWiring:
    """D0 is high for 20 samples in each 1000, from the 500th."""

    def analogue_v(self, number, block):
        return pattern(block.first, block.count, [number])[:, 0] * 10 / 32768

    def digital(self, block):
        samples = np.arange(block.first, block.first + block.count)
        return ((samples - 500) % 1000 < 20) | 0b1111110


def pattern_adc():
    return Dataq(PatternWiring(), START_NS)


class AudioCable:
    """Plays one endless count: frame n holds n × 256 + input."""

    clock_file = None

    def __init__(self, directory, inputs=2):
        self._card, self._inputs = SoundCard(directory), inputs
        self.settings, self.environment = {"device": DEVICE}, self._card.environment
        self.silent, self.plugged = False, True
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._play)
        self._thread.start()

    def plug(self):
        self._card.plug()
        self.plugged = True

    def unplug(self):
        self._card.unplug()
        self.plugged = False

    def close(self):
        self._closed.set()
        self._thread.join()
        self._card.close()

    def _play(self):
        frame = 0
        while not self._closed.wait(0.08):
            block = np.arange(frame, frame + BLOCK_FRAMES)[:, None] * 256 + range(self._inputs)
            if self.plugged and not self.silent and self._card.play(block.astype("<i4")):
                frame += BLOCK_FRAMES
