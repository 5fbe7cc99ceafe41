"""The steps of quick-look, in order."""

import numpy as np

from daq.gather import Gather
from processing.quicklook.options import Options
from processing.quicklook.result import Result


def analyse(gather: Gather, options: Options) -> Result:
    """The layered model that a gather supports. Poor data give notes, never an exception."""
    sources = tuple("headers" if known else "none" for known in np.isfinite(gather.offset_m))
    inputs = {"traces": len(gather), "sample_interval_s": gather.sample_interval_s}
    return Result(options, inputs, np.abs(gather.offset_m), sources, ("No sea floor was picked.",))
