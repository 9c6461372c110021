"""Exact search held against a rival: BLAST mode, fast mode or another tool. docs/compare.md has the rules.

`comparison.Comparison` is the way in. The rival's hits come from `timed_search` or from `tool_output`. `pairing` pairs
them with the exact hits, `totals` adds up the verdicts, and the three `_report` modules write the result.
"""
