"""Starting, watching and commanding a running system, for the commands and the console."""
