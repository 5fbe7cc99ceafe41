"""From traces to travel times."""
