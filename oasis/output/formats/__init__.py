"""A module for each format of `--outfmt`.

Its function `text` turns batches into chunks of whole lines of UTF-8. A format that sums up each query's hits has the
function `overview` in its place, whose table can be written as text or read from Python.
"""
