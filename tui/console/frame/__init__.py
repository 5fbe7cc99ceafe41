"""What surrounds every screen: the status lines, the footer, the help and the bell."""
