"""Delimited text, which holds an edge list or a dense matrix."""

import re
from dataclasses import replace

from mstdb.formats.items import Network
from mstdb.formats.kinds import edges, matrix
from mstdb.formats.layout.edge_columns import with_earlier_columns
from mstdb.formats.layout.matrix_layout import find_matrix
from mstdb.formats.layout.sample import take_sample
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text

# NetworkX writes nodes such as (0, 1) without quotes, though they hold its separator.
_TUPLE = rb"(\((?:[^()\r\n]|\([^()\r\n]*\))*+\))"
_TUPLE_ENDS = re.compile(rb"^%b[ ,]%b(?:[ ,]|(?=\r?$))" % (_TUPLE, _TUPLE), re.MULTILINE)


def read(text: Text, options: ReadOptions) -> list[Network]:
    if options.separator is None and (ends := _TUPLE_ENDS.match(text.data)) and b", " in ends[1]:
        text = replace(text, data=_TUPLE_ENDS.sub(rb"\1\t\2\t", text.data))
        options = replace(options, separator="\t")
    sample = take_sample(text, options)
    if not sample.dialect.dictionaries:
        options = with_earlier_columns(options)
    if grid := find_matrix(text, sample, options):
        return [matrix.read(text, sample, grid, options)]
    return [edges.read(text, sample, options)]
