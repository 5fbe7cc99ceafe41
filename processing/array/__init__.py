"""Deep shots heard by a vertical array in mid-water (Brienzo, 1987)."""
