"""Graphs that grow: `update`, `near`, and the clusters that keep their numbers."""
