"""Whole queries without gaps, under a cost for each position and symbol: by seeds in the tree, or by a scan.

Read `cost_matrices` for what is sought, `strands` for why seeds find all of it, and `search` for a pass. In the tree,
`seeds` chooses a strand's seeds, `prefix_walk` and `descent` take them down, `candidates` turns the leaves that they
reach into places, and `sites` checks those against the text. `text_scan` is the other way: it tries every place.
"""
