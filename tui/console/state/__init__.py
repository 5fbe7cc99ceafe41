"""What a console knows, and where it learns it. Nothing here draws."""
