from .launcher import main

__all__ = ["main"]
