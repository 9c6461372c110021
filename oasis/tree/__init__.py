"""The OASIS search: the walk of the suffix tree, its rising floor and its cost model."""
