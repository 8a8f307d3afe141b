"""Reading files into a Table."""

from yalla_core.data.load import Source, read_table, table_from_frame
from yalla_core.data.settings import DataSettings, Derived, Pivot
from yalla_core.data.table import Array, Table, Variable

__all__ = ["Array", "DataSettings", "Derived", "Pivot", "Source", "Table", "Variable", "read_table", "table_from_frame"]
