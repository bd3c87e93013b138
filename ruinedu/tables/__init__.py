"""Tables as people save them: the one reader behind claim files, rosters and gradebooks. It knows nothing of ruin."""

from ruinedu.tables.delimited import Dialect, TableError
from ruinedu.tables.layout import Row, fold
from ruinedu.tables.table import Table, read_table
from ruinedu.tables.workbook import StoredNumber

__all__ = ["Dialect", "Row", "StoredNumber", "Table", "TableError", "fold", "read_table"]
