"""Aligning one pair at a time in 32 bits: Smith-Waterman and traceback, with their plain reference."""
