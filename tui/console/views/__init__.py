"""The screens of the console, and the status lines above them."""
