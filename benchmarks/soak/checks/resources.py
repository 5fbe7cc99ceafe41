"""Memory, descriptors, threads and journals stay flat."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from benchmarks.soak.checks.finding import Finding

_ALLOWED = {"descriptors": 1, "threads": 0, "journal_mb": 4.0, "rss_mb": 3.0}
"""A journal is trimmed a file of 4 MB at a time."""
_ALLOWED_SHARE_OF_RSS = 0.05
_FEWEST_READINGS = 9


class Trend(NamedTuple):
    hours: float
    peak: dict
    earlier: dict
    later: dict


def trends(gauges):
    """The resting levels in the middle and the last third of each service's last process.

    Quick-look's memory rises and falls with each station. A leak raises the level to which it
    falls, which is taken as the tenth percentile. The other gauges are taken at their medians.

    Its life counts from when it had loaded all its libraries. That is one step of memory and no
    leak, and `reports` takes it only when the first line ends.
    """
    by_service = defaultdict(list)
    for gauge in gauges:
        by_service[gauge.service].append(gauge)
    found = {}
    for service, readings in sorted(by_service.items()):
        life = [gauge for gauge in readings if gauge.pid == readings[-1].pid]
        loaded = max(gauge.libraries for gauge in life)
        life = [gauge for gauge in life if gauge.libraries == loaded]
        third = len(life) // 3
        found[service] = None
        if len(life) >= _FEWEST_READINGS:
            found[service] = Trend(
                (life[-1].time_ns - life[0].time_ns) / 3.6e12,
                _each(max, readings),
                _resting(life[third:-third]),
                _resting(life[-third:]),
            )
    return found


def check_resources(evidence):
    found, failures = trends(evidence.account.gauges), []
    for service, trend in found.items():
        if trend is None:
            failures.append(f"{service} did not live long enough to be judged")
            continue
        for name, allowed in _ALLOWED.items():
            earlier, later = trend.earlier[name], trend.later[name]
            if name == "rss_mb":
                allowed = max(allowed, _ALLOWED_SHARE_OF_RSS * earlier)
            if later - earlier > allowed:
                failures.append(f"{service}: {name} grew from {earlier:.1f} to {later:.1f}")
    if not found:
        failures.append("no process was gauged")
    return Finding(f"{len(evidence.account.gauges):,} readings of {len(found)} services", failures)


def _resting(gauges):
    memory_mb = np.percentile([gauge.rss_mb for gauge in gauges], 10)
    return _each(np.median, gauges) | {"rss_mb": memory_mb}


def _each(summary, gauges):
    return {name: summary([getattr(gauge, name) for gauge in gauges]) for name in _ALLOWED}
