"""What the watch can ask for, and how it is sent."""
