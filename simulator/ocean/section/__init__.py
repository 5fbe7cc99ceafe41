"""Rays through a two-dimensional earth, whose horizons dip and undulate along the line."""
