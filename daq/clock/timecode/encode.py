"""Times into symbols, and symbols into waveforms."""

import numpy as np

from daq.arrays import Floats, Ints
from daq.clock.timecode.codes import (
    IRIG_B,
    MARKER,
    PULSE_WIDTHS,
    WWVB,
    Code,
    Field,
    calendar,
    spell_frames,
)

_DUT1_TENTHS = Field({40: 8, 41: 4, 42: 2, 43: 1}, 10)
_BINARY_SECONDS = [*range(80, 89), *range(90, 98)]


def wwvb_frame(
    minute_s: int,
    *,
    dut1_s: float = 0.0,
    daylight: int = 0,
    leap_warning: bool = False,
    with_year: bool = True,
) -> Ints:
    """The symbols of the minute that begins at a time since 1970.

    `daylight` is 0 in standard time, 2 on the day that daylight time starts, 3 during it, and
    1 on the day that it ends. With a leap warning, a month's last minute has 61 symbols.
    """
    symbols = _frame(WWVB, minute_s, with_year)
    symbols[36:39] = (0, 1, 0) if dut1_s < 0 else (1, 0, 1)
    symbols[_DUT1_TENTHS.cells] = _DUT1_TENTHS.spell(round(abs(dut1_s) * 10))
    if with_year:
        symbols[56:59] = (leap_warning, daylight // 2, daylight % 2)
    next_minute = np.datetime64(minute_s + 60, "s")
    if leap_warning and next_minute == next_minute.astype("datetime64[M]"):
        return np.append(symbols, MARKER)
    return symbols


def irig_b_frame(second_s: int, *, leap_second: bool = False, with_year: bool = True) -> Ints:
    """The symbols of the second that begins at a time since 1970, or of a leap second after it."""
    symbols = _frame(IRIG_B, second_s, with_year)
    if leap_second:
        symbols[IRIG_B.fields["second"].cells] = IRIG_B.fields["second"].spell(60)
    symbols[_BINARY_SECONDS] = (second_s % 86400 + leap_second) >> np.arange(17) & 1
    return symbols


def waveform(code: Code, symbols: Ints, times_s: Floats, *, modulated: bool = False) -> Floats:
    """The signal at times after the first symbol's edge, between 0 and 1 as a logic level.

    WWVB's pulses are drops of the carrier, so they are low. Modulated IRIG-B is a 1 kHz tone
    with amplitudes of 1 and 0.3, whose cells start as it rises through zero.
    """
    cell, phase = np.divmod(times_s * code.cells_per_s + 1e-9, 1.0)
    sent = (cell >= 0) & (cell < len(symbols))
    widths = np.take(PULSE_WIDTHS, np.take(symbols, cell.astype(np.int64), mode="clip"))
    pulse = sent & (phase < widths)
    if not modulated:
        return np.asarray(pulse != (code is WWVB), dtype=np.float64)
    if code.carrier_hz is None:
        raise ValueError(f"{code.name} is recorded only as a level")
    return np.asarray(np.where(pulse, 1.0, 0.3) * np.sin(2 * np.pi * code.carrier_hz * times_s))


def _frame(code: Code, start_s: int, with_year: bool) -> Ints:
    values = calendar(np.array([start_s]))
    if not with_year:
        del values["year"], values["leap_year"]
    symbols: Ints = spell_frames(code, values)[0].clip(min=0)
    return symbols
