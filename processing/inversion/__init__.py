"""From picked travel times to layers, with errors."""
