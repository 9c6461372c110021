"""Motifs: patterns and weight matrices, each found through the cost matrices of an ungapped search."""
