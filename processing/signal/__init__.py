"""Conditioning of traces: quality, band, bubble pulses and velocity spectra."""
