"""Tables of measurements or cells, as labs and spreadsheets save them."""

from jaxmix.io.tables.reader import read_table
from jaxmix.io.tables.table import Table

__all__ = ["Table", "read_table"]
