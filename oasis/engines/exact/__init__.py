"""Exact search: the true Smith-Waterman hits, from the end ranges of the filter."""
