"""Whole jobs: the only place where files, engine, store and figures meet."""
