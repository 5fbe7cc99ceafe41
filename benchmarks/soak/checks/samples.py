"""Every sample sent is in the files with its value, or in a gap that a fault explains."""

from itertools import pairwise

import numpy as np

from benchmarks.soak.checks.finding import Finding, when
from benchmarks.soak.checks.scans import (
    as_channels,
    recorded_length,
    scan_of_each_segment,
    time_ns,
)

IN_FLIGHT_NS = 2 * 10**9
"""What was sent this long before a fault may not have been read yet."""
_GAP_TOLERANCE_S = 1.5
"""Data come in ticks of up to half a second, at each end of the gap."""


def check_values(evidence):
    scans, failures, recorded = scan_of_each_segment(evidence), [], 0
    for segment, blocks in evidence.segments.items():
        if (scan := scans.get(segment)) is None:
            failures.append(f"segment {segment} is nothing that the ADC sent")
            continue
        counts = np.concatenate([counts for _, counts in blocks])
        recorded += len(counts)
        starts = np.cumsum([0, *(len(counts) for _, counts in blocks[:-1])])
        if starts.tolist() != [first for first, _ in blocks]:
            failures.append(f"segment {segment} has blocks missing, repeated or out of order")
        elif not np.array_equal(counts, as_channels(scan.words[: len(counts)])):
            failures.append(f"segment {segment}, begun {when(evidence, scan.start_ns)}, differs")
    if not recorded:
        failures.append("no sample was recorded")
    sent = sum(len(scan.words) for scan in evidence.scans)
    return Finding(f"{recorded:,} of {sent:,} scans of 4 channels recorded, and compared", failures)


def check_gaps(evidence):
    """The stretches between recorded segments hold all that was sent and is not in the files."""
    scans = scan_of_each_segment(evidence)
    if not scans:
        return Finding("no segments", ["nothing that the ADC sent was recorded"])
    records = list(evidence.rows("adc", "gaps"))
    failures, lengths_s, errors_s = _check_ends(evidence, scans), [], [0.0]
    for (before, ended), (segment, begun) in pairwise(scans.items()):
        start_ns = time_ns(ended, recorded_length(evidence.segments[before]))
        lengths_s.append(length_s := (begun.start_ns - start_ns) / 1e9)
        fault = explaining(evidence, "adc", start_ns, begun.start_ns)
        what = f"the gap of {length_s:.1f} s {when(evidence, start_ns)}"
        if fault is None:
            failures.append(f"{what} has no fault to explain it")
        if not records or records[0]["segment"] != segment:
            failures.append(f"{what} has no record")
            continue
        record = records.pop(0)
        errors_s.append(abs(record["duration_s"] - length_s))
        if errors_s[-1] > _GAP_TOLERANCE_S:
            cause = fault.kind if fault else record["cause"].decode()
            failures.append(f"{what} ({cause}) is recorded as {record['duration_s']:.1f} s")
    failures += [f"a gap is recorded where there was none: {gap}" for gap in records]
    measured = f"{len(lengths_s)} gaps, {sum(lengths_s):.0f} s in all"
    return Finding(f"{measured}; lengths recorded to {max(errors_s):.2f} s", failures)


def explaining(evidence, instrument, start_ns, end_ns):
    """The fault of an instrument during which a whole stretch lies."""
    for fault in evidence.account.faults:
        within = fault.start_ns - IN_FLIGHT_NS <= start_ns and end_ns <= fault.end_ns
        if within and instrument in fault.interrupts:
            return fault
    return None


def _check_ends(evidence, scans):
    first, last = next(iter(scans)), next(reversed(scans))
    failures = []
    if scans[first] is not evidence.scans[0]:
        failures.append("the first scan is missing")
    whole = recorded_length(evidence.segments[last]) == len(scans[last].words)
    if scans[last] is not evidence.scans[-1] or not whole:
        failures.append("the last samples are missing")
    return failures
