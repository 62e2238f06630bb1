"""`python -m mstdb`."""

from importlib import import_module

# By name, since the command line lives in the top-level folder `cli` and only installs as this.
import_module("mstdb.cli").main()
