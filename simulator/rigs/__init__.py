"""What a ship has in the water, and how it is wired to her ADCs."""
