"""Figures of results, as matplotlib objects that touch no pyplot state."""

import lazy_loader

# Each name in the stub loads on first use, so that a command that draws nothing starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
