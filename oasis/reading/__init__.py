"""The readers of queries. `docs/input.md` and `docs/patterns.md` say what they accept.

- Sequences: `queries` tells the format of a file, and leaves lists and tables to `sequence_lists` and
  `sequence_tables`. `sequence` checks one query, and takes off what `peptide_notation` and `oligo_notation` recognise.
- Motifs: `motif_files`, with the grammar of `patterns`.
- Primer sets: `primer_files`.

All tables are split by `tables`. Checked queries leave as a `QueryStream` of `QueryBlock`s.
"""
