"""Delimited text, which holds an edge list or a dense matrix."""

from mstdb.formats import edgelist, matrix_text
from mstdb.formats.grid import find_grid
from mstdb.formats.network import Network
from mstdb.formats.options import ReadOptions
from mstdb.formats.sample import take_sample
from mstdb.formats.text import Text


def read(text: Text, options: ReadOptions) -> list[Network]:
    sample = take_sample(text, options)
    if grid := find_grid(text, sample, options):
        return [matrix_text.read(text, sample, grid, options)]
    return [edgelist.read(text, sample, options)]
