"""Exact search as the yardstick for BLAST mode, or for another tool's output. docs/compare.md has the rules.

`running.Comparison` is the way in. The rival's hits come from `searches` or `audit`, `hit_pairs` pairs them with the
exact ones, `summary` adds them up, and `text`, `document` and `report` write the result.
"""
