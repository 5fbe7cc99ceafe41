"""Limits of size, each far above real use. They turn a wrong file into a message at once."""

TEXT_BYTES = 256 * 2**20
"""A table, cast, pick file or shot log; also a workbook once it is unpacked."""
TABLE_CELLS = 20_000_000
CAST_LINES = 1_000_000
"""An instrument's file: over 11 hours at 24 rows a second."""
FOLDER_FILES = 100_000
"""A folder of SAC files or of sound files."""
SAMPLES_PER_TRACE = 50_000_000
GATHER_SAMPLES = 1_000_000_000
"""A gather that is read whole. Conversion streams, and has no such limit."""
FILLED_SAMPLES = 250_000_000
"""Zeros that may stand in for the gaps of one audio file."""
BLOCK_SAMPLES = 1_000_000
"""How many samples, over all traces or channels, a streaming reader holds at a time."""
