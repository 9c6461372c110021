"""Reading sequence databases, and the layers on which all other files are read too. See `docs/input.md`.

From the bottom: `source` gives a file's decompressed bytes, `text` its lines, `fasta` and `fastq` its records, and
`database` batches of checked symbols. `database_sources` turns folders and BLAST's databases into files to read.
`taxid_map` streams maps of taxa, whose ids are matched as `record_names` says.
The readers of queries are in `oasis.reading`. Every search imports this package, so it imports no reader itself.
"""

from indexer.reading.headers import MAX_HEADER
from indexer.reading.query import MAX_QUERY, Query

__all__ = ["MAX_HEADER", "MAX_QUERY", "Query"]
