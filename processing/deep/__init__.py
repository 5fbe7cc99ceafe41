"""Deep shots heard by a hydrophone on the sea floor (Dwan, 1986)."""
