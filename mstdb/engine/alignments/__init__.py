"""Aligned sequences, held as their differences from a reference, and the metric `snps`."""
