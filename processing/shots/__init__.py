"""Each shot as the shooting ship heard it: origin time, bubble period and depth."""
