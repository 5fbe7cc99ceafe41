"""Velocity against time and depth over a region, from its stations' layers (LeTourneau, 1991)."""
