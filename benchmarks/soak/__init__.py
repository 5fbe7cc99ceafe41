"""A simulated cruise under seeded faults, judged on evidence from outside the system."""
