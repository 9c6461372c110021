"""The one reader through which all input goes. `docs/input.md` says what it accepts and refuses.

Layers, from the bottom: `source` (bytes), `text` (lines), `fasta`, `fastq`, `listing` and `table` (records),
then `database` and `queries`, which check headers and letters by the same rules.
"""

from indexer.reading.database import MAX_RECORD, RecordBatch, RecordTooLong, read_database
from indexer.reading.headers import MAX_HEADER
from indexer.reading.query import MAX_QUERY, Query
from indexer.reading.text import read_lines

__all__ = [
    "MAX_HEADER",
    "MAX_QUERY",
    "MAX_RECORD",
    "Query",
    "RecordBatch",
    "RecordTooLong",
    "read_database",
    "read_lines",
]
