"""The engines. Each turns ready queries into HSPs, and none imports another."""
