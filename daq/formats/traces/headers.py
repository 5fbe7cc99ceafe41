"""Where SEG-Y keeps each header value. Bytes count from 1, as in the standard."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

ByteOrder = Literal[">", "<"]
Headers = NDArray[np.void]

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
BYTE_ORDER_CONSTANT = 0x01020304
FOOT_M = 0.3048

TIMEBREAK_MARK = b"TB"
"""Says that the unassigned bytes 233-238 hold the fractions that the standard fields cannot."""
UNKNOWN_OFFSET = -128
"""In the hundredths of the offset: the offset is not known, as opposed to zero."""

_BINARY = {
    "traces_per_ensemble": (3213, "i2"),
    "interval_us": (3217, "u2"),
    "samples": (3221, "u2"),
    "format": (3225, "i2"),
    "measurement_system": (3255, "i2"),
    "long_samples": (3269, "i4"),
    "exact_interval_us": (3273, "f8"),
    "byte_order": (3297, "u4"),
    "major_revision": (3501, "u1"),
    "minor_revision": (3502, "u1"),
    "fixed_length": (3503, "i2"),
    "text_blocks": (3505, "i2"),
    "extra_headers": (3507, "i4"),
    "extra_headers_2_1": (3507, "i2"),
    "traces": (3513, "u8"),
    "first_trace_byte": (3521, "u8"),
    "trailer_blocks": (3529, "i4"),
}

_TRACE = {
    "line_sequence": (1, "i4"),
    "file_sequence": (5, "i4"),
    "field_record": (9, "i4"),
    "channel": (13, "i4"),
    "source_point": (17, "i4"),
    "ensemble": (21, "(2,)i4"),
    "trace_kind": (29, "i2"),
    "fold_and_use": (31, "(3,)i2"),
    "offset": (37, "i4"),
    "receiver_elevation": (41, "i4"),
    "source_elevation": (45, "i4"),
    "source_depth": (49, "i4"),
    "source_water_depth": (61, "i4"),
    "receiver_water_depth": (65, "i4"),
    "depth_scalar": (69, "i2"),
    "coordinate_scalar": (71, "i2"),
    "coordinates": (73, "(4,)i4"),  # source X and Y, receiver X and Y
    "coordinate_units": (89, "i2"),
    "delay_ms": (109, "i2"),
    "samples": (115, "u2"),
    "interval_us": (117, "u2"),
    "gains_and_filters": (119, "(19,)i2"),
    "date": (157, "(5,)i2"),  # year, day of the year, hour, minute, second
    "time_basis": (167, "i2"),
    "weighting": (169, "i2"),
    "su_interval_s": (181, "f4"),
    "time_scalar": (215, "i2"),
    "nanoseconds": (233, "i4"),
    "offset_hundredths": (237, "i1"),
    "delay_hundredths": (238, "i1"),
    "mark": (239, "S2"),
}

_EXTENSION = {
    "field_record": (17, "i8"),
    "receiver_elevation": (33, "f8"),
    "receiver_depth": (41, "f8"),
    "source_elevation": (49, "f8"),
    "source_depth": (57, "f8"),
    "source_water_depth": (81, "f8"),
    "receiver_water_depth": (89, "f8"),
    "coordinates": (97, "(4,)f8"),
    "offset": (129, "f8"),
    "samples": (137, "u4"),
    "nanoseconds": (141, "i4"),
    "interval_us": (145, "f8"),
    "extra_headers": (157, "u2"),
    "name": (233, "S8"),
}


def _header(fields: dict[str, tuple[int, str]], size: int) -> dict[ByteOrder, np.dtype[Any]]:
    native = np.dtype(
        {
            "names": list(fields),
            "formats": [kind for _, kind in fields.values()],
            "offsets": [byte - 1 for byte, _ in fields.values()],
            "itemsize": size,
        }
    )
    return {">": native.newbyteorder(">"), "<": native.newbyteorder("<")}


FILE_HEADER = _header(_BINARY, FILE_HEADER_BYTES)
TRACE_HEADER = _header(_TRACE, TRACE_HEADER_BYTES)
EXTENSION_HEADER = _header(_EXTENSION, TRACE_HEADER_BYTES)
"""Revision 2's trace header extension 1."""


def is_extension(headers: Headers) -> NDArray[np.bool_]:
    """Which extra headers are extension 1, rather than a contractor's own."""
    return np.isin(headers["name"], (b"SEG00001", "SEG00001".encode("cp037"), b""))


def decode_text(block: bytes) -> str:
    """A text header, from EBCDIC or ASCII."""
    readings = (block.decode("cp037"), block.decode("latin-1"))
    return max(
        readings, key=lambda text: sum(c == " " or (c.isascii() and c.isalnum()) for c in text)
    )
