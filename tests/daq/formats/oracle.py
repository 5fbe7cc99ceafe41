"""ObsPy, whose import uses an interface that Python 3.11 warns about."""

import warnings

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "SelectableGroups", DeprecationWarning)
    import obspy

__all__ = ["obspy"]
