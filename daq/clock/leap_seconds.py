"""Where a leap second can fall. Times since 1970 do not count one, so they step back there."""

import numpy as np


def month_start_s(utc_s: int) -> int:
    """The midnight at which the month of a time began."""
    month = np.datetime64(int(utc_s), "s").astype("datetime64[M]")
    return int(month.astype("datetime64[s]").astype(np.int64))


def month_end_between(earlier_s: int, later_s: int) -> int | None:
    """The midnight that ends a month after one time and no later than another, if any does."""
    midnight_s = month_start_s(later_s)
    return midnight_s if midnight_s > earlier_s else None
