"""Comparisons with peers, each in one run on the same input: `make bench`."""
