"""Running engines on many queries: on threads, or on a cluster."""
