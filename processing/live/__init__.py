"""From the records of a running or finished system to the gathers of its stations."""
