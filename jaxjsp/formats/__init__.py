"""Shops and schedules in files, in NumPy only.

A file passes through `archives` and `encodings`, and `shops` hands it to the reader of its format:
`text` (standard, Taillard, fjs), `json_shops`, `arrays` or `sources`. That cuts the file into `tables`,
whose columns get their roles from `headers` and the `vocabulary`, and `meaning` makes a shop of those.
"""

from jaxjsp.formats.schedules.reader import check, read_schedule
from jaxjsp.formats.schedules.writer import SCHEDULE_SUFFIXES, write_schedule
from jaxjsp.formats.shops import load, read, read_all
from jaxjsp.formats.tables.delimited import write_rows

__all__ = [
    "SCHEDULE_SUFFIXES",
    "check",
    "load",
    "read",
    "read_all",
    "read_schedule",
    "write_rows",
    "write_schedule",
]
