"""Batches of hits in, text out. `docs/output.md` describes the formats, and `writing` is the way in."""
