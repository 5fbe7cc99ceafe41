"""From traces to velocities: plain functions on arrays, and the live quick-look."""
