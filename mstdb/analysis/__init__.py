"""Arrays in, numbers out: fits, tree measures, ties, clusters and proofs."""
