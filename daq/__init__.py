"""Acquisition: configuration, messages, bus, journal, clock, recorder and file formats."""
