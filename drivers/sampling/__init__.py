"""What all ADCs share: gains, time breaks, the health of each channel, and alignment."""
