"""The six screens of the console."""
