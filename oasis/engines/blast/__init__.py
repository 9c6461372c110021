"""BLAST mode: word hits, then ungapped, semi-gapped and gapped extension. docs/blast-mode.md describes the stages."""
