"""What a recording's sources and receivers logged, in the tape's time."""

from collections.abc import Sequence

from msgspec.structs import replace

from daq.archive.recording import Recording
from daq.messages import (
    STOPPED,
    BadShot,
    Interruption,
    Mitigation,
    Shot,
    SourceChange,
    Trigger,
    Tuning,
)
from simulator.replay.sources.recorded_takes import RecordedStream
from simulator.replay.tape import Logged, Tape

_MARKS = "bad-shots"
"""The stand-in that plays the watch's marks, since the logbook's name is taken."""
_KINDS = (BadShot, Mitigation, Shot, SourceChange, Trigger, Tuning)


def recorded_logs(
    recording: Recording, streams: Sequence[RecordedStream], tape: Tape, lead_ns: int
) -> dict[str, list[Logged]]:
    """By instrument, in order of time. `streams` are those that are played."""
    messages = [
        replace(message, stream=_MARKS) if isinstance(message.body, BadShot) else message
        for message in recording.records(*_KINDS, Interruption)
    ]
    names = {m.stream for m in messages if isinstance(m.body, _KINDS)} - {s.name for s in streams}
    adcs, start_ns, end_ns = {each.name: each for each in streams}, tape.start_ns, tape.end_ns
    logs: dict[str, list[Logged]] = {name: [] for name in sorted(names)}
    for message in (m for m in messages if m.stream in names):
        body, log = message.body, logs[message.stream]
        if isinstance(body, BadShot | Shot) and body.segment >= 0:
            adc = adcs.get(body.sampled_stream)
            if found := adc and adc.locate(body.segment, body.sample):
                take, sample = found
                at_ns = take.timing.time_ns(sample + 1)
                log.append(Logged(at_ns, replace(body, sample=sample), take))
        elif isinstance(body, (*_KINDS, Interruption)):
            log.append(Logged(min(max(message.host_ns - lead_ns, start_ns), end_ns), body))
    for log in logs.values():
        # The stand-in logs its own stop.
        if log and log[-1].record == STOPPED:
            log.pop()
        log.sort(key=lambda logged: logged.at_ns)
    return logs
