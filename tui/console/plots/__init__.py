"""Pictures made of braille dots."""
