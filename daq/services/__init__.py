"""What every process of a running system shares, and the supervisor that runs them."""
