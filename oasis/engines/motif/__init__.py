"""Motifs: patterns and weight matrices, each found through the templates of an ungapped search."""
