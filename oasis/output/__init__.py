"""Batches of hits in; text, `Hit` objects or arrays out. docs/output.md describes the formats and the fields.

`sections` cuts the batches into pieces and says which rows belong to which query. `fields` defines each field as a
function from such a piece to a column of values. `rows` prints columns, and the modules of `formats` lay them out.
The formats that sum up a query's hits are tables of `overview`. `requirements` says which search may have what.
"""
