"""Every line that a talker sent is in the files, unless that talker was at fault."""

from collections import Counter

import numpy as np

from benchmarks.soak.checks.finding import Finding
from benchmarks.soak.checks.samples import IN_FLIGHT_NS

_TALKERS = ("gps", "sounder")
_READ_LAG_NS = 5 * 10**9
"""How far the simulator lets time run ahead of a talker's driver."""


def check_sentences(evidence):
    failures, measured = [], []
    for name in _TALKERS:
        lines, rows = evidence.texts[name], evidence.rows(name, "sentences")
        kept = [(row["steady_ns"], row["text"].decode()) for row in rows]
        sent, recorded = (Counter(text for _, text in each) for each in (lines, kept))
        if lost := _in_calm(evidence, name, lines) - recorded:
            failures.append(f"{name}: {lost.total()} lines are lost, such as {next(iter(lost))}")
        if extra := _in_calm(evidence, name, kept) - sent:
            failures.append(
                f"{name}: {extra.total()} were never sent, such as {next(iter(extra))!r}"
            )
        measured.append(f"{name} {(recorded & sent).total():,} of {sent.total():,}")
    return Finding("; ".join(measured), failures)


def _in_calm(evidence, name, lines):
    times_ns = np.array([time_ns for time_ns, _ in lines], dtype=np.int64)
    calm = np.ones(len(lines), dtype=bool)
    margin_ns = IN_FLIGHT_NS + _READ_LAG_NS
    for fault in evidence.account.faults:
        if name in fault.interrupts:
            calm &= (times_ns < fault.start_ns - margin_ns) | (times_ns > fault.end_ns + margin_ns)
    return Counter(text for (_, text), keep in zip(lines, calm, strict=True) if keep)
