"""Which of the emulator's scans each recorded segment is, by its contents alone."""

import numpy as np

_COMPARED = 64


def as_channels(words):
    """Buoy, near hydrophone, and lines D0 and D1 of the digital word."""
    return np.column_stack([words[:, :2], words[:, 2] >> 8 & 1, words[:, 2] >> 9 & 1])


def scan_of_each_segment(evidence):
    """Sea noise makes each opening unique. A segment that opens like no scan is left out."""
    found, later = {}, list(evidence.scans)
    for segment, ((first, counts), *_) in evidence.segments.items():
        opening = counts[:_COMPARED]
        for index, scan in enumerate(later):
            if np.array_equal(as_channels(scan.words[first : first + len(opening)]), opening):
                found[segment], later = scan, later[index + 1 :]
                break
    return found


def time_ns(scan, sample):
    return scan.start_ns + round(sample / scan.rate_hz * 1e9)


def recorded_length(blocks):
    first, counts = blocks[-1]
    return first + len(counts)
