"""The one scoring core of every mode: matrices, gap costs, masking and statistics."""
