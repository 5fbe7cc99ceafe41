"""Figures of the methods that use rays which turn in the sediment."""
