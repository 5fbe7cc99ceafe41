"""Recordings: the recorder that writes them as HDF5, and how they are read and verified."""
