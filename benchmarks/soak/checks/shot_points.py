"""Each shot of the ship's own gun controller has its shot point, and no other shot's."""

from benchmarks.soak.checks.finding import Finding, when
from benchmarks.soak.checks.scans import scan_of_each_segment, time_ns
from simulator.rigs.ship_guns import FIRST_SHOT_POINT

_SAME_SHOT_NS = 10_000_000
_AROUND_A_FAULT_NS = 30 * 10**9
_ALARMED = ("misfire", "auto-fire")


def check_shot_points(evidence):
    """A fault may cost a shot its number. It may never give it a wrong one."""
    fired_ns = [shot.utc_ns for shot in evidence.true_shots if shot.outcome == "fired"]
    true_ns = dict(enumerate(fired_ns, FIRST_SHOT_POINT))
    scans, tied, failures = scan_of_each_segment(evidence), set(), []
    for row in evidence.rows("source", "gun_shots"):
        if scan := scans.get(row["segment"]):
            number, at_ns = int(row["number"]), time_ns(scan, row["sample"])
            tied.add(number)
            if abs(true_ns.get(number, 0) - at_ns) > _SAME_SHOT_NS:
                failures.append(f"the shot {when(evidence, at_ns)} is wrongly numbered {number}")
    failures += [
        f"the shot {when(evidence, at_ns)} lacks its number, {number}"
        for number, at_ns in true_ns.items()
        if number not in tied and not _excused(evidence, at_ns)
    ]
    if evidence.texts["source"]:
        failures.append("something was written to the gun controller")
    if not tied:
        failures.append("no shot was numbered")
    raised = [row["key"].decode() for row in evidence.rows("source", "alarms") if row["active"]]
    for kind in _ALARMED:
        if (made := sum(f.kind == kind for f in evidence.account.faults)) != raised.count(kind):
            failures.append(f"{made} of {kind} raised {raised.count(kind)} alarms")
    return Finding(f"{len(tied):,} of {len(fired_ns):,} shots have their shot points", failures)


def _excused(evidence, at_ns):
    return any(
        fault.start_ns - _AROUND_A_FAULT_NS <= at_ns <= fault.end_ns + _AROUND_A_FAULT_NS
        for fault in evidence.account.faults
        if {"adc", "source"} & set(fault.interrupts)
    )
