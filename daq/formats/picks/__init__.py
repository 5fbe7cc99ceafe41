"""Picks of reflections: tables, JSON and rayinvr's `tx.in`."""

from daq.formats.picks.files import (
    ReflectionPicks,
    holds_picks,
    read_reflection_picks,
    write_reflection_picks,
)

__all__ = ["ReflectionPicks", "holds_picks", "read_reflection_picks", "write_reflection_picks"]
