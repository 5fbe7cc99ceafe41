"""Instruments as their wire protocols: bytes in, bytes out, advanced by simulated time."""
