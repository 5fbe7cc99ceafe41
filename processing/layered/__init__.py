"""Layers from refractions and T²-X² lines, and the record sections that a model predicts."""
