"""A whole line of drives from one spreadsheet."""

from .batch import audit, upload
from .line_file import Line, LineError, LineRow, load_line
from .results import RowResult

__all__ = ["Line", "LineError", "LineRow", "RowResult", "audit", "load_line", "upload"]
