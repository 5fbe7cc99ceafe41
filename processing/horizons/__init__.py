"""Arrivals from below the sea floor: finding, sorting and picking them."""
