"""Recorded data played through the emulators, as if the ship were there again."""
