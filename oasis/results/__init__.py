"""What engines find: HSPs, their cutoffs and ranking, and the batches of aligned hits that writers take."""
