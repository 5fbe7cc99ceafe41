from typing import NamedTuple


class Finding(NamedTuple):
    measured: str
    failures: list[str]


def when(evidence, time_ns):
    return f"at {(time_ns - evidence.account.start_ns) / 3.6e12:.4f} h"
