"""Shot logs and navigation: tables and UKOOA P1/90."""

from daq.formats.shots.files import precise_utc, read_shots, write_navigation, write_shots
from daq.formats.shots.log import ShotLog

__all__ = ["ShotLog", "precise_utc", "read_shots", "write_navigation", "write_shots"]
