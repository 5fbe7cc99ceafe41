"""The water waves: ranges, drift, source delay, and the depth and speed of the water."""
