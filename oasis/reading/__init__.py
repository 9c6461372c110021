"""The readers of queries. `docs/input.md` and `docs/patterns.md` say what they accept.

- Sequences: `queries` tells the format of a file, and leaves lists and tables to `sequence_lists` and
  `sequence_tables`. `sequence` checks one query, and takes off what `peptide_notation` and `oligo_notation` recognise.
- Motifs: `motif_files` tells the format of a file, and reads patterns with the grammar of `patterns`. It leaves weight
  matrices to `matrix_tables`, `meme_files` and `aligned_sites`.
- Primer sets: `primer_files`, with `oligo_names` to pair single oligos.

All tables of queries are split by `tables`, and `kept_columns` carries their other columns along.
Checked queries leave as a `QueryStream` of `QueryBlock`s.
"""
