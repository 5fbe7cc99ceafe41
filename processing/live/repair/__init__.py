"""Turns what the watch says was wrong in the log into corrections of the recording."""
