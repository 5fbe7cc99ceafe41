"""A GPS receiver and an echo sounder, each talking NMEA 0183 once a second."""

import math
from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import NamedTuple

from daq.geodesy import KNOT_M_S, Place, displaced
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS, to_datetime
from simulator.emulators.base import Emulator

_FOOT_M = 0.3048
_ANTENNAS_APART_M = 30.0
_OFFSET_M = 2000.0


class Motion(NamedTuple):
    place: Place
    speed_m_s: float
    course_deg: float


class _Talker(Emulator):
    def __init__(self, now_ns: int) -> None:
        self._second = now_ns // NS_PER_S

    def advance(self, now_ns: int) -> bytes:
        seconds = range(self._second + 1, now_ns // NS_PER_S + 1)
        self._second += len(seconds)
        return b"".join(_framed(body) for s in seconds for body in self._bodies(s * NS_PER_S))

    def _bodies(self, utc_ns: int) -> list[str]:
        raise NotImplementedError


class Gps(_Talker):
    def __init__(self, motion_at: Callable[[int], Motion], now_ns: int) -> None:
        super().__init__(now_ns)
        self._motion_at = motion_at
        self.reset_until_ns = UNKNOWN_TIME_NS
        """Until then it has no fix, and states its factory date."""
        self.second_talker_until_ns = UNKNOWN_TIME_NS
        """Until then another receiver shares the feed, with its antenna 30 m to the north."""
        self.offset_until_ns = UNKNOWN_TIME_NS
        """Until then it puts the ship 2 km ahead of where she is, and still claims a fix."""

    def _bodies(self, utc_ns: int) -> list[str]:
        place, speed_m_s, course_deg = self._motion_at(utc_ns)
        utc = to_datetime(utc_ns)
        time = f"{utc:%H%M%S}.00"
        if utc_ns < self.reset_until_ns:
            return [f"GPZDA,{time},06,01,2080,00,00", f"GPGGA,{time},,,,,0,00,,,M,,M,,"]
        if utc_ns < self.offset_until_ns:
            ahead = math.radians(course_deg)
            place = displaced(place, _OFFSET_M * math.sin(ahead), _OFFSET_M * math.cos(ahead))
        where = _where(place)
        knots, course = f"{speed_m_s / KNOT_M_S:.2f}", f"{course_deg % 360:.2f}"
        bodies = [
            f"GPGGA,{time},{where},2,11,0.8,12.0,M,-35.0,M,,",
            f"GPRMC,{time},A,{where},{knots},{course},{utc:%d%m%y},,,D",
            f"GPVTG,{course},T,,M,{knots},N,{speed_m_s * 3.6:.2f},K,D",
            f"GPZDA,{time},{utc:%d,%m,%Y},00,00",
        ]
        if utc_ns < self.second_talker_until_ns:
            other = _where(displaced(place, 0.0, _ANTENNAS_APART_M))
            bodies.append(f"INGGA,{utc:%H%M%S}.16,{other},1,12,0.7,9.0,M,-35.0,M,,")
        return bodies


class EchoSounder(_Talker):
    """Its transducer is at the waterline. With no bottom, its depth fields are empty."""

    def __init__(self, depth_m_at: Callable[[int], float], now_ns: int) -> None:
        super().__init__(now_ns)
        self._depth_m_at = depth_m_at

    def _bodies(self, utc_ns: int) -> list[str]:
        depth_m = self._depth_m_at(utc_ns)
        metres, feet, fathoms = (
            "" if math.isnan(depth_m) else f"{depth_m / unit_m:.2f}"
            for unit_m in (1, _FOOT_M, 6 * _FOOT_M)
        )
        return [f"SDDPT,{metres},0.00,12000.0", f"SDDBT,{feet},f,{metres},M,{fathoms},F"]


def _where(place: Place) -> str:
    return f"{_angle(place.latitude_deg, 2, 'NS')},{_angle(place.longitude_deg, 3, 'EW')}"


def _angle(angle_deg: float, digits: int, hemispheres: str) -> str:
    """Degrees and minutes, to a millionth of a minute (2 mm)."""
    degrees, millionths = divmod(round(abs(angle_deg) * 60e6), 60_000_000)
    return f"{degrees:0{digits}d}{millionths / 1e6:09.6f},{hemispheres[int(angle_deg < 0)]}"


def _framed(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()
