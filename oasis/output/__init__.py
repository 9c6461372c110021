"""Batches of hits in, text out. `docs/output.md` describes the formats, and `writer` is the way in."""
