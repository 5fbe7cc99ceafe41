"""Finite-difference stations over a realistic earth, and the score of quick-look on them."""
