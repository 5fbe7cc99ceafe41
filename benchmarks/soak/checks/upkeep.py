"""The system came back from every fault, nothing died unbidden, and the watch's work is there."""

import bisect
from collections import Counter

from benchmarks.soak.checks.finding import Finding, when
from benchmarks.soak.checks.scans import scan_of_each_segment, time_ns


def check_services(evidence):
    account = evidence.account
    failures = list(account.troubles)
    for stream in ("supervisor", "supervisor@lab"):
        for row in evidence.rows(stream, "service_events"):
            service, event = row["service"].decode(), row["event"].decode()
            if event not in ("started", "adopted") and not any(
                service in fault.kills and fault.start_ns <= row["steady_ns"] <= fault.end_ns
                for fault in account.faults
            ):
                failures.append(f"{service} {event} {when(evidence, row['steady_ns'])}, unbidden")
    failures += [
        f"{name} has a traceback" for name, log in evidence.logs.items() if "Traceback" in log
    ]
    kinds = Counter(fault.kind for fault in account.faults)
    fewest = min(kinds.values(), default=0)
    return Finding(
        f"{kinds.total()} faults of {len(kinds)} kinds, {fewest} or more of each", failures
    )


def check_lines(evidence):
    account, failures = evidence.account, []
    marks = [(row["name"].decode(), row["started"]) for row in evidence.rows("logbook", "lines")]
    if marks != [(line, started) for line in account.lines for started in (True, False)]:
        failures.append(f"the lines are logged as {marks}")
    buoys = [row["name"].decode() for row in evidence.rows("logbook", "buoys")]
    if buoys != account.buoys:
        failures.append(f"the buoys are logged as {buoys}")
    for line, buoy in zip(account.lines, account.buoys, strict=False):
        own = [name for name in evidence.reports if f"_{line}_" in name]
        if len(own) != 1 or not own[0].endswith(f"_{buoy}.html"):
            failures.append(f"line {line} should have one report, of {buoy}, but has {own}")
    measured = f"{len(account.lines)} lines, {len(buoys)} buoys, {len(evidence.reports)} reports"
    return Finding(measured, failures)


def check_stations(evidence):
    """Each shot belongs to the buoy that was in the water, whatever the host's clock said."""
    drops_ns = [at_ns for at_ns, line in evidence.texts["commands"] if line == "drop"]
    buoys, scans, failures = [None, *evidence.account.buoys], scan_of_each_segment(evidence), []
    for row in evidence.rows("adc", "time_breaks"):
        if scan := scans.get(row["segment"]):
            shot_ns = time_ns(scan, row["sample"])
            true = buoys[min(bisect.bisect(drops_ns, shot_ns), len(buoys) - 1)]
            if (given := evidence.stations.get((row["segment"], row["sample"]))) != true:
                failures.append(f"the shot {when(evidence, shot_ns)} is {true}'s, not {given}'s")
    return Finding(f"{len(evidence.stations):,} shots given to {len(drops_ns)} buoys", failures)


def check_watch(evidence):
    """Every buoy of the soak is healthy, so no alarm may say that a station is failing."""
    failures = [
        f"{when(evidence, row['steady_ns'])}: {row['text'].decode()}"
        for row in evidence.rows("quicklook", "alarms")
        if row["active"] and row["key"].startswith(b"station:")
    ]
    notices = len(evidence.rows("quicklook", "notices"))
    measured = f"{len(failures)} alarms of a failing station; {notices} notices of convergence"
    # Quick-look judges traces only while it keeps up, and its results show that it did.
    fitted = {row["station"].decode() for row in evidence.rows("quicklook", "velocities")}
    failures += [
        f"quick-look never caught up with {b}" for b in evidence.account.buoys if b not in fitted
    ]
    return Finding(measured, failures)
