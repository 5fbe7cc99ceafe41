"""An audio interface, made of ALSA's file plug-in reading from a named pipe."""

import fcntl
import os
import struct
import termios
from pathlib import Path

from daq.arrays import Ints

DEVICE = "simadc"
BLOCK_FRAMES = 8192
"""The period that PortAudio chooses for 0.64 s of buffer at 48 kHz. The plug-in reads a period at
a time, and pads a short read with stale samples."""
_SYSTEM_CONFIGURATION = "/usr/share/alsa/alsa.conf"
_PIPE_BYTES = 1 << 20


class SoundCard:
    """A process started with `environment` sees it as the input `DEVICE`.

    It has no clock: the host gets samples as fast as they are played, and must open it with
    their type and number of channels. Linux only.
    """

    def __init__(self, directory: Path) -> None:
        self._samples, self._configuration = directory / "samples", directory / "asound.conf"
        os.mkfifo(self._samples)
        # Held open for reading too, so that the host may come and go.
        self._pipe = os.open(self._samples, os.O_RDWR)
        self._room_bytes = fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES) // 2
        self.environment = {"ALSA_CONFIG_PATH": f"{_SYSTEM_CONFIGURATION}:{self._configuration}"}
        self.plug()

    def plug(self) -> None:
        self._configure(
            f'pcm.{DEVICE} {{ type file slave.pcm {{ type null }} file "/dev/null" format "raw"\n'
            f'  infile "{self._samples}" hint {{ show on description "emulated" }} }}\n'
        )

    def unplug(self) -> None:
        """It can no longer be found. A host that has it open just hears no more."""
        self._configure("# No card.\n")

    def play(self, counts: Ints) -> bool:
        """Offer whole blocks of frames × channels. False if the host is too far behind."""
        if len(counts) % BLOCK_FRAMES or counts.nbytes > self._room_bytes:
            raise ValueError(f"play multiples of {BLOCK_FRAMES} frames, a few at a time")
        (queued,) = struct.unpack("i", fcntl.ioctl(self._pipe, termios.FIONREAD, bytes(4)))
        if queued + counts.nbytes > self._room_bytes:
            return False
        os.write(self._pipe, counts.tobytes())
        return True

    def close(self) -> None:
        os.close(self._pipe)

    def _configure(self, text: str) -> None:
        draft = self._configuration.with_suffix(".draft")
        draft.write_text(text)
        draft.replace(self._configuration)
