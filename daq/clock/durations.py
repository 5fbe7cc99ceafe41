"""Lengths of time, for the clock's alarms and status."""


def duration_text(duration_s: float) -> str:
    """A length of time, to the precision that an operator wants."""
    for unit, unit_s, from_s in (("days", 86400, 172800), ("h", 3600, 7200), ("min", 60, 120)):
        if duration_s >= from_s:
            return f"{duration_s / unit_s:.0f} {unit}"
    return f"{duration_s:.3g} s" if duration_s >= 0.0995 else f"{duration_s * 1000:.2g} ms"
