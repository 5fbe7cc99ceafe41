"""One module per instrument: its settings and its protocol."""
