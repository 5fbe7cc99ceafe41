"""Sound in a layered sea, from the source to the hydrophone."""
