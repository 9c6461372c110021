"""Fast mode for proteins: word hits from the tree, ungapped extension, and the vector scan around what is left."""
