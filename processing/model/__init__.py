"""The earth along a line, the receiver and shots on it, and rays through it."""
