"""The journal: each stream appends its records here before it publishes them."""
