"""Options, and queries made ready for an engine."""
