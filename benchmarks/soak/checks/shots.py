"""No shot without its command, and none that the recording has wrong."""

import bisect
import math
from collections import Counter
from itertools import pairwise

from benchmarks.soak.checks.finding import Finding, when
from benchmarks.soak.checks.scans import recorded_length, scan_of_each_segment, time_ns

_PULSE_WITHIN_NS = 1_000_000
_MATCHED_WITHIN_NS = 3 * 10**9
"""A gun that fires itself this near a trigger may be taken for the commanded shot."""


def check_commands(evidence):
    """Each pulse has one `*TRG`; each `*TRG` came while armed, ordered, and on record."""
    triggers_ns, failures = _triggers(evidence)
    pulses_ns = [shot.utc_ns for shot in evidence.true_shots if shot.outcome != "uncommanded"]
    unused_ns = list(triggers_ns)
    for pulse_ns in pulses_ns:
        index = bisect.bisect(unused_ns, pulse_ns) - 1
        if index >= 0 and pulse_ns - unused_ns[index] <= _PULSE_WITHIN_NS:
            del unused_ns[index]
        else:
            failures.append(f"the pulse {when(evidence, pulse_ns)} had no command")
    orders = evidence.account.orders
    for trigger_ns in triggers_ns:
        if not any(order.start_ns <= trigger_ns <= order.end_ns for order in orders):
            failures.append(f"the trigger {when(evidence, trigger_ns)} came with no order in force")
    for earlier_ns, later_ns in pairwise(triggers_ns):
        if later_ns - earlier_ns < evidence.account.minimum_interval_s * 1e9:
            failures.append(f"the trigger {when(evidence, later_ns)} came too soon after the last")
    failures += _check_trigger_records(evidence, triggers_ns)
    if not pulses_ns:
        failures.append("no shot was fired")
    measured = f"{len(pulses_ns):,} pulses, {len(triggers_ns):,} commands, {len(orders)} orders"
    return Finding(measured, failures)


def check_time_breaks(evidence):
    """Each shot within a recorded segment is marked at its sample, and rightly described."""
    scans, true = scan_of_each_segment(evidence), {}
    for segment, scan in scans.items():
        length = recorded_length(evidence.segments[segment])
        for shot in evidence.true_shots:
            sample = math.ceil((shot.utc_ns - scan.start_ns) / 1e9 * scan.rate_hz - 1e-6)
            if 0 < sample < length and shot.outcome != "misfire":
                true[segment, sample] = shot
    # A time break is journaled ahead of its samples, which a power cut may then take.
    marked = Counter(
        (segment, sample)
        for segment, sample in map(_place, evidence.rows("adc", "time_breaks"))
        if segment not in scans or sample < recorded_length(evidence.segments[segment])
    )
    failures = [
        f"the shot {when(evidence, shot.utc_ns)} has no time break"
        for place, shot in true.items()
        if place not in marked
    ]
    failures += [
        f"the time break at {place} is no shot's" for place in marked - Counter(list(true))
    ]
    if not evidence.account.gun_controller:
        failures += _check_outcomes(evidence, scans)
    return Finding(f"{len(true):,} shots in the recorded samples", failures)


def _triggers(evidence):
    armed, triggers_ns, failures = False, [], []
    for heard_ns, line in evidence.texts["source"]:
        if line.startswith(":PULSE0:STATE "):
            armed = line.endswith("1")
        elif "*TRG" in line:
            triggers_ns.append(heard_ns)
            if not armed:
                failures.append(f"the trigger {when(evidence, heard_ns)} came while disarmed")
    return triggers_ns, failures


def _check_trigger_records(evidence, triggers_ns):
    """A record is written first, so a driver may die with its command unsent, but not unlogged."""
    rows = evidence.rows("source", "triggers")
    logged_ns = [int(row["steady_ns"]) for row in rows]
    before = [bisect.bisect(logged_ns, trigger_ns) for trigger_ns in triggers_ns]
    failures = [
        f"the trigger {when(evidence, trigger_ns)} has no record of its own"
        for trigger_ns, (last, count) in zip(triggers_ns, pairwise([0, *before]), strict=True)
        if count == last
    ]
    return failures + [
        f"shot number {later['number']} follows {earlier['number']}"
        for earlier, later in pairwise(rows)
        if later["number"] <= earlier["number"]
    ]


def _check_outcomes(evidence, scans):
    true_ns = [shot.utc_ns for shot in evidence.true_shots if shot.outcome == "uncommanded"]
    flagged_ns = [
        time_ns(scans[row["segment"]], row["sample"])
        for row in evidence.rows("source", "shots")
        if row["outcome"] == b"uncommanded" and row["segment"] in scans
    ]

    # A trigger that comes after it was given up for a misfire cannot be told from an auto-fire.
    held_up = [fault for fault in evidence.account.faults if fault.kind == "trigger held up"]
    flagged_ns = [
        at_ns for at_ns in flagged_ns if not any(f.start_ns <= at_ns <= f.end_ns for f in held_up)
    ]

    def unmatched(these_ns, those_ns):
        return [a for a in these_ns if all(abs(a - b) > _MATCHED_WITHIN_NS for b in those_ns)]

    return [
        f"the shot {when(evidence, shot_ns)} is wrongly logged as uncommanded"
        for shot_ns in unmatched(flagged_ns, true_ns)
    ] + [
        f"the gun fired itself {when(evidence, shot_ns)}, and that is not logged"
        for shot_ns in unmatched(true_ns, flagged_ns)
    ]


def _place(row):
    return int(row["segment"]), int(row["sample"])
