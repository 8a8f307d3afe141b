"""Reading files into a Table."""

from yalla_core.data.load import Source, read_table, table_from_frame
from yalla_core.data.settings import DataSettings
from yalla_core.data.table import Array, Table, Variable

__all__ = ["Array", "DataSettings", "Source", "Table", "Variable", "read_table", "table_from_frame"]
