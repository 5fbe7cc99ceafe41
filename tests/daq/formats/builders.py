"""Files built byte by byte from the standards, with nothing from the code under test."""

import struct

import numpy as np

WORD_TYPES = {
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    16: "u1",
}


def packed(size, order, fields, first_byte=1):
    """`fields` maps a byte number to a struct code and a value."""
    block = bytearray(size)
    for byte, (code, value) in fields.items():
        struct.pack_into(order + code, block, byte - first_byte, value)
    return bytes(block)


def ibm_word(value):
    fraction, exponent = abs(float(value)), 64
    while fraction >= 1:
        fraction, exponent = fraction / 16, exponent + 1
    return (value < 0) << 31 | exponent << 24 | int(fraction * 2**24) if value else 0


def sample_bytes(values, code, order):
    if code == 1:
        return struct.pack(f"{order}{len(values)}I", *map(ibm_word, map(float, values)))
    if code in (7, 15):
        endian = "big" if order == ">" else "little"
        return b"".join(int(v).to_bytes(3, endian, signed=code == 7) for v in values)
    return np.asarray(values).astype(order + WORD_TYPES[code]).tobytes()


def trace_records(traces, code=5, order=">", header=None, extra=lambda n: b""):
    """`header` is fields for every trace, or a function of the trace's index."""
    return [
        packed(240, order, {1: ("i", n + 1), 115: ("H", len(trace) & 0xFFFF), 117: ("H", 2000)}
               | ((header(n) if callable(header) else header) or {}))
        + extra(n)
        + sample_bytes(trace, code, order)
        for n, trace in enumerate(traces)
    ]  # fmt: skip


def reel_header(samples, code=5, order=">", binary=None, encoding="cp037"):
    fields = {3217: ("H", 2000), 3221: ("H", samples & 0xFFFF), 3225: ("h", code)}
    text = "C 1 A TEST".ljust(3200).encode(encoding)
    return text + packed(400, order, fields | (binary or {}), 3201)


def segy(traces, code=5, order=">", binary=None, text=b"", encoding="cp037", **each):
    reel = reel_header(len(traces[0]), code, order, binary, encoding)
    return reel + text + b"".join(trace_records(traces, code, order, **each))


def su(traces, order="<", **each):
    return b"".join(trace_records(traces, 5, order, **each))


TAPE_MARK = bytes(4)


def tape_record(data, bad=False, pad=True):
    word = struct.pack("<I", len(data) | bad << 31)
    return word + data + b"\0" * (len(data) % 2 * pad) + word


def ramp(traces=6, samples=50):
    """Small whole numbers, which every sample format holds exactly."""
    return (np.arange(traces)[:, None] * 7 + np.arange(samples) * 3) % 101 + 1


def damaged(raw, cut, edits):
    data = bytearray(raw[: max(round(len(raw) * cut), 1)])
    for place, value in edits:
        data[place % len(data)] = value
    return bytes(data)
