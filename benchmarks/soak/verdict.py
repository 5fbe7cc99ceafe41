"""Runs the checks, and prints what they found."""

from benchmarks.soak.checks.clock import check_clock
from benchmarks.soak.checks.resources import check_resources, trends
from benchmarks.soak.checks.samples import check_gaps, check_values
from benchmarks.soak.checks.sentences import check_sentences
from benchmarks.soak.checks.shot_points import check_shot_points
from benchmarks.soak.checks.shots import check_commands, check_time_breaks
from benchmarks.soak.checks.upkeep import check_lines, check_services, check_stations, check_watch

CHECKS = {
    "samples": check_values,
    "gaps": check_gaps,
    "sentences": check_sentences,
    "commands": check_commands,
    "time breaks": check_time_breaks,
    "clock": check_clock,
    "resources": check_resources,
    "services": check_services,
    "lines": check_lines,
    "stations": check_stations,
    "watch": check_watch,
}
_WITH_GUN_CONTROLLER = {"commands": check_shot_points}
_MOST_SHOWN = 10


def judge(evidence):
    """The exit status: 0 if every check passes."""
    _print_trends(evidence.account.gauges)
    checks = CHECKS | (_WITH_GUN_CONTROLLER if evidence.account.gun_controller else {})
    findings = {name: check(evidence) for name, check in checks.items()}
    for name, (measured, failures) in findings.items():
        print(f"{'FAIL' if failures else 'pass'}  {name:12} {measured}")
        for failure in failures[:_MOST_SHOWN]:
            print(f"        {failure}")
        if len(failures) > _MOST_SHOWN:
            print(f"        and {len(failures) - _MOST_SHOWN} more")
    return int(any(finding.failures for finding in findings.values()))


def _print_trends(gauges):
    print("Resting levels in the middle and last thirds of each last process, and the peak:")
    headings = {"rss_mb": "RSS, MB", "descriptors": "descriptors", "threads": "threads"}
    headings["journal_mb"] = "journal, MB"
    print(f"{'':15} hours" + "".join(f"{heading:>21}" for heading in headings.values()))
    for service, trend in trends(gauges).items():
        if trend:
            cells = (
                f"{each[name]:7.{int(name.endswith('_mb'))}f}"
                for name in headings
                for each in (trend.earlier, trend.later, trend.peak)
            )
            print(f"{service:15} {trend.hours:5.1f}" + "".join(cells))
