"""WWVB and IRIG-B, which are one kind of code at two speeds.

Each is a row of equal cells. A cell opens with a pulse that lasts 0.2 of it for a zero, 0.5 for
a one and 0.8 for a marker, and a frame of cells spells the time at which the frame began.

    samples -> cadence, edges, zones -> cells -> timeline, evidence -> reader -> seconds
"""
