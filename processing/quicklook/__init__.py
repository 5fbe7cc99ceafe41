"""From a gather to a layered model with error bars, hands off."""

from processing.quicklook.chain import analyse
from processing.quicklook.options import Options, Pin
from processing.quicklook.result import Result

__all__ = ["Options", "Pin", "Result", "analyse"]
