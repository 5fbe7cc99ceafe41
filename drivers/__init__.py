"""One module per instrument, the shell they run in, and shot control."""
