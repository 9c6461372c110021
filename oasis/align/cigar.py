"""The steps of an alignment."""

PAIR, TARGET_GAP, QUERY_GAP = b"MID"
"""By their CIGAR letters: two letters, a query letter alone, a target letter alone."""
