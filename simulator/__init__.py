"""An ocean and its instruments, emulated at the wire; replay of recorded data."""
