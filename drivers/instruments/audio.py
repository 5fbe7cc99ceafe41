"""Multichannel audio interfaces, through PortAudio and the optional `sounddevice` package."""

import contextlib
import queue
import threading
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import msgspec
import numpy as np

from daq.arrays import Ints
from daq.bus.requests import Request
from daq.channels import Channel
from daq.messages import Alarm, Interruption, Record
from daq.settings import Positive
from daq.timebase import Timebase
from drivers.driver import Driver, DriverSettings
from drivers.port import InstrumentError
from drivers.sampling.gains import Gains
from drivers.scan import BLOCK_BYTES, Scan

OVERFLOWED = Interruption("the audio interface's buffer overflowed")
_MOST_INPUTS = 256
_QUEUE_BYTES = 64_000_000
_CLOSING_S = 1.0
_BUFFER_S = 0.64
"""How long the process may be held up without a loss. PortAudio rounds it, by some 10%."""


class AudioSettings(DriverSettings, frozen=True, kw_only=True):
    device: Annotated[str, msgspec.Meta(min_length=1)]
    """Its name, or a part of it. `timebreak check` lists the names."""
    sample_rate_hz: Annotated[float, msgspec.Meta(ge=1000, le=768_000)] = 48_000.0
    channels: Annotated[tuple[Channel, ...], msgspec.Meta(min_length=1)]
    inputs: Annotated[int, msgspec.Meta(ge=1, le=_MOST_INPUTS)] | None = None
    """How many to open, for an interface that gives all or none. By default, just enough."""
    sample_format: Literal["int16", "int32"] = "int32"
    """24-bit samples fill the top of an int32."""
    block_frames: Annotated[int, msgspec.Meta(ge=64, le=65536)] = 1024
    silence_s: Positive = 2.0

    def __post_init__(self) -> None:
        used = [channel.input for channel in self.channels]
        inputs = self.inputs or _MOST_INPUTS
        for channel in self.channels:
            if channel.input not in range(inputs):
                raise ValueError(f"channel {channel.name}: input must be 0 to {inputs - 1}")
            if used.count(channel.input) > 1:
                raise ValueError(f"input {channel.input} is used by two channels")

    def adc_channels(self) -> tuple[Channel, ...]:
        return self.channels


class Capture:
    """An open input stream. PortAudio's thread fills a queue, in which None marks a loss."""

    def __init__(self, sounddevice: Any, settings: AudioSettings) -> None:
        inputs = settings.inputs or max(int(c.input) for c in settings.channels) + 1
        block_bytes = settings.block_frames * inputs * np.dtype(settings.sample_format).itemsize
        self._blocks: queue.Queue[Ints | None] = queue.Queue(max(_QUEUE_BYTES // block_bytes, 2))
        self._ending = threading.Event()
        self._closer = threading.Thread(target=self._close, daemon=True)
        self.stream = sounddevice.InputStream(
            device=settings.device,
            channels=inputs,
            samplerate=settings.sample_rate_hz,
            dtype=settings.sample_format,
            blocksize=settings.block_frames,
            latency=_BUFFER_S,
            dither_off=True,
            callback=self.deliver,
        )
        self._stop_error = sounddevice.CallbackStop

    @property
    def stuck(self) -> bool:
        return self._closer.is_alive()

    def deliver(self, frames: Ints, _count: int, _times: object, status: Any) -> None:
        """PortAudio's callback. With the queue full it waits, and the device reports the loss."""
        # The loss may lie anywhere inside a flagged block, so none of it can be placed in time.
        block = None if status.input_overflow else frames.copy()
        while not self._ending.is_set():
            with contextlib.suppress(queue.Full):
                return self._blocks.put(block, timeout=0.1)
        raise self._stop_error

    def read(self, timeout_s: float) -> list[Ints | None]:
        """The blocks that were waiting, or else the first to come."""
        try:
            first = self._blocks.get(timeout=timeout_s)
        except queue.Empty:
            return []
        return [first, *(self._blocks.get() for _ in range(self._blocks.qsize()))]

    def end(self) -> None:
        self._ending.set()

    def close(self) -> None:
        """A device that has hung can hang this too, so it is done on the side."""
        self.end()
        if self._closer.ident is None:
            self._closer.start()
        self._closer.join(_CLOSING_S)

    def _close(self) -> None:
        self.stream.stop()
        self.stream.close()


class Audio(Driver[AudioSettings, Capture]):
    settings_type = AudioSettings

    def __init__(self, settings: AudioSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self.silence_s = settings.silence_s
        self._gains = Gains(settings.channels)
        self._inputs = [int(channel.input) for channel in settings.channels]
        self._capture: Capture | None = None
        self._tried = self._overflowing = False
        self._scan = self._new_scan()

    def connect(self) -> Capture:
        sounddevice = _sounddevice()
        if self._capture and self._capture.stuck:
            raise InstrumentError(f"{self.settings.device} has hung. Unplug it and plug it in.")
        try:
            if self._tried:
                # PortAudio looks for devices only as it starts.
                sounddevice._terminate()
                sounddevice._initialize()
            self._tried = True
            self._capture = Capture(sounddevice, self.settings)
        except ValueError as error:
            names = [d["name"] for d in sounddevice.query_devices() if d["max_input_channels"]]
            raise InstrumentError(
                f"{self.settings.device!r} does not name one audio input. Is it plugged in, and "
                f"free? The inputs are: {'; '.join(names) or 'none'}."
            ) from error
        except sounddevice.PortAudioError as error:
            raise self._failure(error) from error
        return self._capture

    def identify(self, link: Capture) -> str:
        device = _sounddevice().query_devices(link.stream.device)
        return f"{device['name']}, {link.stream.channels} inputs at {link.stream.samplerate:g} Hz"

    def start(self, link: Capture) -> Iterator[Record]:
        self.detail = self.identify(link)
        try:
            link.stream.start()
        except _sounddevice().PortAudioError as error:
            raise self._failure(error) from error
        self._scan, self._overflowing = self._new_scan(), False
        yield self._scan.layout

    def poll(self, link: Capture) -> Iterator[Record]:
        blocks = link.read(0.05)
        yield from self._records(blocks)
        if not blocks and not link.stream.active:
            raise InstrumentError(f"{self.settings.device} stopped. Was it unplugged?")

    def command(self, link: Capture, request: Request) -> Iterator[Record]:
        """The interface's gain is a knob, so a new range is only noted, and costs no gap."""
        yield from self._records(link.read(0))
        self._gains.change(request)
        yield self._scan.rescale(self._gains.channels)

    def salvage(self) -> Iterator[Record]:
        if self._capture:
            self._capture.end()
            yield from self._records(self._capture.read(0))

    def memory(self) -> bytes:
        return self._gains.memory()

    def recall(self, memory: bytes) -> None:
        self._gains.recall(memory)

    def alarms(self) -> list[Alarm]:
        return self._scan.alarms()

    def _records(self, blocks: list[Ints | None]) -> Iterator[Record]:
        """PortAudio does not say how much an overflow lost, so a new segment follows each."""
        run: list[Ints] = []
        for block in blocks:
            if block is None:
                yield from self._samples(run)
                if not self._overflowing:
                    yield OVERFLOWED
                self._overflowing = True
                continue
            if self._overflowing:
                self._scan, self._overflowing = self._new_scan(), False
                yield self._scan.layout
            run.append(block)
            if len(run) * block.nbytes >= BLOCK_BYTES:
                yield from self._samples(run)
        yield from self._samples(run)

    def _samples(self, run: list[Ints]) -> Iterator[Record]:
        """Empties `run`."""
        if run:
            frames = np.concatenate(run)
            run.clear()
            in_order = self._inputs == list(range(frames.shape[1]))
            yield from self._scan.records(frames if in_order else frames.take(self._inputs, axis=1))

    def _new_scan(self) -> Scan:
        rate_hz = self._capture.stream.samplerate if self._capture else self.settings.sample_rate_hz
        return Scan(self._gains.channels, rate_hz, -int(np.iinfo(self.settings.sample_format).min))

    def _failure(self, error: Exception) -> InstrumentError:
        return InstrumentError(
            f"{self.settings.device}: {error}. Check sample_rate_hz, inputs and sample_format, "
            "and that no other program is using it."
        )


def _sounddevice() -> Any:
    try:
        import sounddevice
    except (ImportError, OSError) as error:
        raise InstrumentError(
            f"The audio driver cannot start: {error}. Install timebreak[audio], and PortAudio "
            "(libportaudio2 on Debian)."
        ) from error
    return sounddevice
