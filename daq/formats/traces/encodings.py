"""The sample formats of SEG-Y."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Floats
from daq.formats.traces.headers import ByteOrder


class Encoding(NamedTuple):
    name: str
    width: int
    kind: str


IBM_FLOAT, _INTEGER, FIXED_POINT, IEEE_FLOAT = 1, 2, 4, 5
_FEWEST_WORDS = 200
"""Fewer different values than this prove nothing about their format."""
ENCODINGS = {
    IBM_FLOAT: Encoding("IBM float", 4, "u"),
    _INTEGER: Encoding("32-bit integer", 4, "i"),
    3: Encoding("16-bit integer", 2, "i"),
    FIXED_POINT: Encoding("fixed point with gain", 4, "u"),
    IEEE_FLOAT: Encoding("32-bit IEEE float", 4, "f"),
    6: Encoding("64-bit IEEE float", 8, "f"),
    7: Encoding("24-bit integer", 3, "i"),
    8: Encoding("8-bit integer", 1, "i"),
    9: Encoding("64-bit integer", 8, "i"),
    10: Encoding("32-bit unsigned integer", 4, "u"),
    11: Encoding("16-bit unsigned integer", 2, "u"),
    12: Encoding("64-bit unsigned integer", 8, "u"),
    15: Encoding("24-bit unsigned integer", 3, "u"),
    16: Encoding("8-bit unsigned integer", 1, "u"),
}


def decode_samples(data: NDArray[np.uint8], code: int, order: ByteOrder) -> Floats:
    """Rows of bytes as rows of samples, in a float type wide enough to hold them."""
    _, width, kind = ENCODINGS[code]
    if width == 3:
        return _from_three_bytes(data, kind, order)
    words = data.view(f"{order}{kind}{width}")
    if code == IBM_FLOAT:
        return _from_ibm(words.astype(np.uint32))
    if code == FIXED_POINT:
        gain = ((words >> 16) & 0xFF).astype(np.int32)
        return np.asarray(np.ldexp(words.astype(np.int16).astype(np.float64), -gain))
    return words.astype(np.result_type(words.dtype, np.float32))


def likelier_format(words: NDArray[np.uint32], code: int) -> int | None:
    """The format that 32-bit samples seem to have, if it is not the float that `code` states.

    The first hexadecimal digit of an IBM fraction is never 0. In the same four bits, IEEE floats
    have 0 about one time in twelve, and 8 or more half the time. Integers have no exponent.
    """
    words = np.unique(words[words << 8 != 0])
    if code not in (IBM_FLOAT, IEEE_FLOAT) or len(words) < _FEWEST_WORDS // 10:
        return None
    if np.isin(words >> 24, (0, 0xFF)).all() and (words >> 24 == 0xFF).any():
        return _INTEGER
    digit, exponent = (words >> 20) & 0xF, (words >> 24) & 0x7F
    if code == IBM_FLOAT:
        return IEEE_FLOAT if 0.01 < np.mean(digit == 0) < 0.3 < np.mean(digit >= 8) else None
    # Only the values between the extreme exponents are sure to cover every digit.
    inner = (exponent > exponent.min()) & (exponent < exponent.max())
    covered = inner.sum() > _FEWEST_WORDS and len(np.unique(digit[inner])) == 15
    return IBM_FLOAT if covered and digit[inner].all() else None


def _from_ibm(words: NDArray[np.uint32]) -> Floats:
    """Sign, a power of 16 in excess 64, and a 24-bit fraction that need not be normalised."""
    exponent = ((words >> 22) & 0x1FC).astype(np.int32) - (4 * 64 + 24)
    fits_single = exponent.max(initial=0) <= 127 - 24
    fraction = (words & 0xFFFFFF).astype(np.float32 if fits_single else np.float64)
    values: Floats = np.ldexp(fraction, exponent)
    return np.negative(values, out=values, where=words >= 0x80000000)


def _from_three_bytes(data: NDArray[np.uint8], kind: str, order: ByteOrder) -> Floats:
    triples = data.reshape(len(data), -1, 3)
    padded = np.zeros((*triples.shape[:2], 4), np.uint8)
    padded[..., :3] = triples if order == ">" else triples[..., ::-1]
    return np.asarray(padded.view(f">{kind}4")[..., 0] >> 8, np.float32)
