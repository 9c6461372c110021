"""Exact search: the true Smith-Waterman hits, from the events of the sieve."""
