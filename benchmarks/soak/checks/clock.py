"""The samples keep true time through fades, gaps, steps of the host's clock, and midnight."""

from benchmarks.soak.checks.finding import Finding, when
from benchmarks.soak.checks.scans import scan_of_each_segment, time_ns

_SIGMAS = 5
_DAY_NS = 86400 * 10**9


def check_clock(evidence):
    """Fits to the host's clock are passed over: they say that they are, and it is set wrong."""
    scans, fits = scan_of_each_segment(evidence), evidence.rows("clock", "clock_fits")
    failures, errors_s, days = [], [], set()
    for fit in fits:
        if fit["source"] == b"host" or (scan := scans.get(fit["segment"])) is None:
            continue
        true_ns = time_ns(scan, fit["sample"])
        error_s = abs(fit["utc_ns"] - true_ns) / 1e9
        if error_s > _SIGMAS * fit["sigma_s"]:
            stated = f"{fit['source'].decode()} ±{fit['sigma_s']:.2g} s"
            failures.append(f"the fit {when(evidence, true_ns)} ({stated}) is {error_s:.3g} s out")
        if fit["source"] == b"wwvb":
            errors_s.append(error_s)
            days.add(true_ns // _DAY_NS)
    untimed = scans.keys() - {fit["segment"] for fit in fits}
    failures += [f"segment {segment} has no time" for segment in untimed]
    if len(days) < 2:
        failures.append("the time code was not followed on both sides of midnight")
    worst_ms = max(errors_s, default=0) * 1000
    measured = f"{len(errors_s):,} of {len(fits):,} fits on WWVB, the worst {worst_ms:.2f} ms out"
    return Finding(measured, failures)
