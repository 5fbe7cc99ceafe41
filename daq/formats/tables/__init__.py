"""Tables as people and spreadsheets save them."""

from daq.formats.tables.table import Table, read_table
from daq.formats.tables.writer import write_table

__all__ = ["Table", "read_table", "write_table"]
