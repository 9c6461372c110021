"""Whole-query matches within so many mismatches or edits."""
