"""A run: pseudo-terminals, the passing of time, and the files that describe them."""
