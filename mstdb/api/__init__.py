"""The class `Database`. Its methods import their workflows when called, to start quickly."""
