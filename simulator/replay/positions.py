"""Places on a tape, as people type them."""

import contextlib
import re

from daq.errors import InputError
from daq.formats.tables.times import parse_utc_ns
from daq.timebase import NS_PER_S, iso_utc
from simulator.replay.tape import Tape
from simulator.sampling import nanoseconds

_NUMBER = r"\d{1,9}(?:\.\d*)?"
_DURATION = re.compile(rf"([-+]?)((?:\d{{1,6}}:){{0,2}}{_NUMBER}) ?s?")
_BEFORE_SHOT_S = 2.0


def position_ns(text: str, tape: Tape, now_ns: int) -> int:
    """From `90`, `1:30`, `+30` or `-30` (from now), `50%`, `shot 12`, or a date and time."""
    text = " ".join(text.split())
    if duration := _DURATION.fullmatch(text):
        parts = reversed(duration[2].split(":"))
        length_ns = nanoseconds(sum(float(part) * 60**power for power, part in enumerate(parts)))
        origin_ns = now_ns if duration[1] else tape.start_ns
        return origin_ns + (-length_ns if duration[1] == "-" else length_ns)
    if share := re.fullmatch(rf"({_NUMBER}) ?%", text):
        return tape.start_ns + round(float(share[1]) / 100 * (tape.end_ns - tape.start_ns))
    if shot := re.fullmatch(r"shot ?(\d{1,9})", text, re.IGNORECASE):
        shots_ns = tape.shots_ns()
        if not 1 <= int(shot[1]) <= len(shots_ns):
            raise InputError(f"{text}: the tape has {len(shots_ns)} shots. Count them from 1.")
        lead_s = _BEFORE_SHOT_S - min(tape.quicklook.start_s, 0.0)
        return shots_ns[int(shot[1]) - 1] - nanoseconds(lead_s)
    with contextlib.suppress(ValueError):
        return parse_utc_ns(text)
    raise InputError(
        f"{text!r} is not a place on the tape. Give 90, 1:30, +30, 50%, shot 12, or a time such "
        f"as {iso_utc(tape.start_ns, 'seconds')}."
    )


def span_text(start_ns: int, end_ns: int) -> str:
    seconds = (end_ns - start_ns) / NS_PER_S
    return f"{iso_utc(start_ns, 'seconds')} to {iso_utc(end_ns, 'seconds')} ({seconds:.0f} s)"
