"""Each check takes the evidence, and returns a `Finding`."""
