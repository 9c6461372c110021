"""Readers of queries: sequences, peptides, oligos, motifs and primer pairs. `docs/input.md` says what they accept."""
