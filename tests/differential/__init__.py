"""Random searches, with random combinations of options, against an oracle that shares no code with the product."""
