"""Searching on a Dask cluster. docs/cluster.md says how it looks from outside.

The shards are dealt into *parts*, one for each worker. A *chunk* of queries is searched in every part, whose hits come
back a *page* at a time, and the client merges the pages.
"""
