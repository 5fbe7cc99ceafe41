"""From sample numbers to UTC: time codes, pulse-per-second, serial clocks and the clock model."""
