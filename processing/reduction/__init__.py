"""Corrections, filters, deconvolution and stacks that make a record readable (Kníže, 1976)."""
