"""The file formats: one record for each. Importing this loads no NumPy."""

from dataclasses import dataclass
from functools import partial

from mstdb.lazy import Lazy

_FILES = "mstdb.formats.files."
_GRID = "mstdb.formats.kinds.dispatch:read_delimited"

# Parts of the patterns by which formats are known.
_TOP = rb"(?:\s|[%#][^\r\n]*+)*+"  # blank lines and comments
_END = rb"[ \t]*+(?:[\r\n]|\Z)"  # of a line
_NEAR = rb"(?s:.{0,65536}?)"  # anything, but not far
_COUNT = _TOP + rb"\d+" + _END
_JSON = rb'\{\s*"[^"\n]*"\s*:|\[\s*[\[{]'

# The reading options that a format may have a use for.
COLUMN_OPTIONS = frozenset(("source", "target", "weight", "skip_invalid"))
ARRAY_OPTIONS = frozenset(("labels", "keep_zeros", "skip_invalid"))
ATTRIBUTE_OPTIONS = frozenset(("weight", "skip_invalid"))
_DELIMITED = frozenset(("separator", "header", "decimal", "skip_invalid"))
_DECLARED = frozenset(("labels", "decimal", "skip_invalid"))
_EVERYTHING = ("isolated", "attributes", "edge_columns")


@dataclass(frozen=True)
class Format:
    """A file format.

    A text format is read by `reader(text, options)`, which returns a list of networks, and written
    by `writer(export)`, which yields text. A binary one has `reader(source, options)` and
    `writer(export, path)`.

    `sign` and `fits` are patterns for the start of a file. The first format whose `sign` matches
    is the file's. Failing that, it is the first that has the file's extension and `fits`.
    """

    name: str
    noun: str  # in a message: "The file is ..."
    reader: Lazy | None = None
    writer: Lazy | None = None
    aliases: tuple[str, ...] = ()
    extensions: tuple[str, ...] = ()  # without the dot, the usual one first
    sign: bytes | None = None
    # None where the extension proves nothing. By default, the first line must have no comma.
    fits: bytes | None = _TOP + rb"[^,\r\n]++(?!,)"
    confirms: Lazy | None = None  # takes the `Text`, where the sign alone leaves a doubt
    members: str | None = None  # a pattern for the names in a zip archive, each on a line
    binary: bool = False
    kind: str | None = None  # of a table that no other format can hold
    streamed: bool = False  # its reader takes the text piece by piece, from `Text.pieces`
    options: frozenset[str] = frozenset()  # with "kind", the reader gives tables too
    # What a written file has room for: isolated (nodes), attributes, position, edge_columns.
    holds: tuple[str, ...] = ("isolated",)
    separator: str | None = None  # of delimited text, when it is written


# What the members of a family have in common.
_separated = partial(
    Format,
    noun="delimited text",
    reader=_GRID,
    writer="mstdb.formats.writing:delimited_lines",
    fits=None,
    holds=("edge_columns",),
)
_keyed = partial(Format, options=ATTRIBUTE_OPTIONS, holds=_EVERYTHING)

FORMATS = {
    format.name: format
    for format in (
        _separated("csv", aliases=("txt", "text"), extensions=("csv",), separator=","),
        _separated("tsv", extensions=("tsv", "tab"), separator="\t"),
        Format(
            "edgelist",
            "an edge list",
            _GRID,
            aliases=("edge-list", "edges", "snap", "konect"),
            extensions=("edges", "edgelist", "ncol"),
            fits=b"",
            options=COLUMN_OPTIONS | _DELIMITED,
        ),
        Format(
            "matrix",
            "a matrix",
            _GRID,
            aliases=("dense", "dense-matrix", "adjacency"),
            options=ARRAY_OPTIONS | _DELIMITED,
        ),
        Format(
            "npy",
            "a NumPy file",
            _FILES + "numpy_files:read_npy",
            sign=rb"\x93NUMPY",
            binary=True,
            options=ARRAY_OPTIONS,
        ),
        Format(
            "parquet",
            "a Parquet table",
            _FILES + "parquet:read",
            _FILES + "parquet:write",
            extensions=("parquet", "pq"),
            sign=rb"PAR1[^\0]*\0",
            fits=None,
            binary=True,
            options=COLUMN_OPTIONS,
            holds=("edge_columns",),
        ),
        Format(
            "mat",
            "a MATLAB file",
            _FILES + "matlab:read",
            aliases=("matlab",),
            extensions=("mat",),
            sign=rb"MATLAB[^\0]*\0",
            fits=rb"(?s).{0,2}\0\0",
            binary=True,
            options=ARRAY_OPTIONS | {"variable"},
        ),
        Format(
            "xlsx",
            "an Excel workbook",
            _FILES + "excel:read",
            aliases=("excel",),
            members=r"(?ms).*^xl/workbook\.xml$",
            binary=True,
            options=frozenset(("sheet", "lines")),
        ),
        Format(
            "npz",
            "a NumPy archive",
            _FILES + "numpy_files:read_npz",
            members=r"([^/\n]*\.npy\n)++\Z",
            binary=True,
            options=ARRAY_OPTIONS | {"variable"},
        ),
        _keyed(
            "gexf",
            "a GEXF graph",
            _FILES + "xml_graphs:read_gexf",
            _FILES + "xml_graphs:write_gexf",
            extensions=("gexf",),
            sign=rb"(?=<)%b<(\w+:)?gexf[\s>]" % _NEAR,
        ),
        _keyed(
            "graphml",
            "a GraphML graph",
            _FILES + "xml_graphs:read_graphml",
            _FILES + "xml_graphs:write_graphml",
            extensions=("graphml",),
            # Any other XML counts, so that the reader can say what it is.
            sign=rb"(?=<)%b<(\w+:)?graphml[\s>]|<\?xml|<!DOCTYPE" % _NEAR,
        ),
        Format(
            "mtx",
            "a Matrix Market file",
            _FILES + "matrix_market:read",
            _FILES + "matrix_market:write",
            aliases=("matrix-market", "matrixmarket", "mm"),
            extensions=("mtx",),
            sign=rb"(?i)%+[ \t]*MatrixMarket",
            fits=_TOP + rb"(\d+)[ \t]+\1[ \t]+\d+" + _END,
            options=_DECLARED | ARRAY_OPTIONS,
        ),
        _keyed(
            "gml",
            "a GML graph",
            _FILES + "gml:read",
            _FILES + "gml:write",
            extensions=("gml",),
            sign=rb'(?i)(?:\s++|#[^\r\n]*+|[a-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)){0,200}?graph\s*\[',
        ),
        Format(
            "pajek",
            "a Pajek network",
            _FILES + "pajek:read",
            _FILES + "pajek:write",
            extensions=("net",),
            sign=rb"(?i)%b\*(vertices|network)(\s|\Z)" % _TOP,
            fits=None,
            options=_DECLARED | ARRAY_OPTIONS,
            holds=("isolated", "position"),
        ),
        Format(
            "dimacs",
            "a DIMACS graph",
            _FILES + "declared:read_dimacs",
            aliases=("gr",),
            sign=rb"(?:\s|[%#c][^\r\n]*+)*+p[ \t]+(sp|edges?|col|max|min|asn|mat|tw|td|ds|cep)"
            rb"([ \t]+\d+){2}" + _END,
            options=_DECLARED,
        ),
        Format(
            "geojson",
            "a GeoJSON file",
            _FILES + "geojson:read",
            _FILES + "geojson:write",
            extensions=("geojson",),
            # With sorted keys, the type comes last. A graph may hold GeoJSON as a value.
            sign=rb'(?s)(?=%b)(?:(?!"(?:nodes|links|edges|elements)"\s*:).){0,65536}?'
            rb'("type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[\s*\{\s*"geometry")' % _JSON,
            fits=_NEAR + b'":',
            options=frozenset(
                ("kind", "metric", "columns", "exclude", "id", "labels", "skip_invalid", "missing")
            ),
            holds=_EVERYTHING,
        ),
        Format(
            "json",
            "a JSON graph",
            _FILES + "node_link:read",
            _FILES + "node_link:write",
            aliases=("node-link", "node-link-json", "cyjs"),
            extensions=("json",),
            sign=_JSON,
            fits=_NEAR + b'":',  # faulty JSON, as with a comment on top, is refused as JSON
            options=ATTRIBUTE_OPTIONS | {"kind"},  # only its reader can tell a table from a graph
            holds=_EVERYTHING,
        ),
        Format(
            "fasta",
            "a FASTA alignment",
            _FILES + "fasta:read",
            extensions=("fasta", "fa", "fas", "fna", "faa", "afa", "mfa", "aln"),
            # An edge list may start with ">" too, but its second line has several cells.
            sign=rb"(;.*\s*)*+>[^\r\n]*+\s*+([^\s,;|]*+ *+([\r\n]|\Z)|([A-Za-z-]{10} ){2})",
            fits=b">",
            kind="sequences",
            streamed=True,
            options=frozenset(("kind", "metric", "max_missing")),
        ),
        Format(
            "tsplib",
            "a TSPLIB problem",
            _FILES + "tsplib:read",
            aliases=("tsp",),
            sign=rb"(?i)%b(?=(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:)"
            rb"([^\r\n]*+\s++){0,49}?DIMENSION[ \t]*:[ \t]*\d+%b" % (_TOP, _END),
            options=frozenset(("labels", "keep_zeros", "kind")),
        ),
        Format(
            "steinlib",
            "a SteinLib graph",
            _FILES + "declared:read_steinlib",
            aliases=("stp",),
            sign=rb"(?i)%b(33D32945[ \t]+STP|SECTION[ \t]+(Comments?|Graph)%b)" % (_TOP, _END),
            options=_DECLARED,
        ),
        Format(
            "tntp",
            "a TNTP network",
            _FILES + "declared:read_tntp",
            sign=rb"(?is)(?=.{0,2000}<NUMBER OF )(?:\s|[%#~][^\r\n]*+)*+<",
            options=_DECLARED | ATTRIBUTE_OPTIONS,
        ),
        Format(
            "phylip",
            "a PHYLIP distance matrix",
            _FILES + "phylip:read",
            extensions=("phy", "phylip"),
            sign=_COUNT,
            confirms=_FILES + "phylip:has_rows",
            fits=_COUNT,
            options=ARRAY_OPTIONS | {"kind"},
        ),
        Format(
            "algs4",
            "an algs4 graph",
            _FILES + "declared:read_algs4",
            sign=2 * _COUNT + 2 * (_TOP + rb"(\S++([ \t]+\S++){1,2}%b|\Z)" % _END),
            options=_DECLARED,
        ),
        Format(
            "metis",
            "a METIS graph",
            _FILES + "declared:read_metis",
            extensions=("graph", "metis", "chaco"),
            fits=_TOP + rb"\d+[ \t]+\d+([ \t]+[01]{1,3}([ \t]+\d+)?)?" + _END,
            options=frozenset(("labels",)),
        ),
        Format(
            "sif",
            "a SIF file",
            _FILES + "sif:read",
            extensions=("sif",),
            fits=b"",
            options=frozenset(("separator", "weight")),
        ),
        Format(
            "dot",
            "a Graphviz graph",
            writer=_FILES + "dot:write",
            extensions=("dot", "gv"),
            holds=_EVERYTHING,
        ),
        Format(
            "newick",
            "a Newick tree",
            writer=_FILES + "newick:write",
            extensions=("nwk", "newick", "tree", "tre"),
        ),
    )
}
DELIMITED = ("csv", "tsv", "edgelist", "matrix")  # the formats that have no mark of their own


def readable() -> list[Format]:
    """Return the formats that `ingest` reads."""
    return [format for format in FORMATS.values() if format.reader]


def writable() -> list[Format]:
    """Return the formats that `export` writes."""
    return [format for format in FORMATS.values() if format.writer]


def find_format(name: str, formats: list[Format]) -> Format | None:
    """Return the format with this name, alias or extension, in any case."""
    name = name.lower().lstrip(".")
    return next((f for f in formats if name in (f.name, *f.aliases, *f.extensions)), None)
