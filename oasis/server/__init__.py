"""`oasis serve`: the Python API over HTTP, and the page that uses it. docs/server.md has the limits."""
