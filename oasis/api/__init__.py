"""The Python API: an open `Index`, and the `Hits` of its searches."""
