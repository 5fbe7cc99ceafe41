"""The installed version of Timebreak."""

from importlib.metadata import version

VERSION = version("timebreak")
