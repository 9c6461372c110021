"""Whole queries without gaps, under a cost for each position and symbol: by seeds in the tree, or by a scan."""
