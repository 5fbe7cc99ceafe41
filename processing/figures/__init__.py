"""Figures of results, as matplotlib objects that touch no pyplot state."""
