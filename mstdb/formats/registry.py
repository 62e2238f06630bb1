"""The file formats: one record for each. Importing this loads no NumPy."""

from dataclasses import dataclass

from mstdb.lazy import Lazy

_FILES = "mstdb.formats.files."
_GRID = "mstdb.formats.kinds.dispatch:read_delimited"
_SIGN = "mstdb.formats.source.signatures:"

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

    `sign` and `fits` take the `Opening` of a file. The first format whose `sign` holds is the
    file's. Failing that, it is the first that has the file's extension and `fits`.
    """

    name: str
    noun: str  # in a message: "The file is ..."
    description: str  # in the help and the docs
    reader: Lazy | None = None
    writer: Lazy | None = None
    aliases: tuple[str, ...] = ()
    extensions: tuple[str, ...] = ()  # without the dot, the usual one first
    sign: Lazy | None = None
    fits: Lazy | None = _SIGN + "is_no_csv"  # None where the extension proves nothing
    binary: bool = False
    streamed: bool = False  # its reader takes the text piece by piece, from `Text.chunks`
    options: frozenset[str] = frozenset()  # with "kind", the reader gives tables too
    # What a written file has room for: isolated (nodes), attributes, position, edge_columns.
    holds: tuple[str, ...] = ("isolated",)
    separator: str | None = None  # of delimited text, when it is written


FORMATS = {
    format.name: format
    for format in (
        Format(
            "csv",
            "delimited text",
            "Delimited text, be it an edge list, a matrix or a table",
            _GRID,
            "mstdb.formats.writing:delimited_lines",
            aliases=("txt", "text"),
            extensions=("csv",),
            fits=None,
            holds=("edge_columns",),
            separator=",",
        ),
        Format(
            "tsv",
            "delimited text",
            "The same, written with tabs",
            _GRID,
            "mstdb.formats.writing:delimited_lines",
            extensions=("tsv", "tab"),
            fits=None,
            holds=("edge_columns",),
            separator="\t",
        ),
        Format(
            "edgelist",
            "an edge list",
            "Delimited rows of source, target and weight",
            _GRID,
            aliases=("edge-list", "edges", "snap", "konect"),
            extensions=("edges", "edgelist", "ncol"),
            fits=_SIGN + "always",
            options=COLUMN_OPTIONS | _DELIMITED,
        ),
        Format(
            "matrix",
            "a matrix",
            "A dense matrix as delimited text",
            _GRID,
            aliases=("dense", "dense-matrix", "adjacency"),
            options=ARRAY_OPTIONS | _DELIMITED,
        ),
        Format(
            "npy",
            "a NumPy file",
            "A NumPy matrix, or a stack of them",
            _FILES + "numpy_files:read_npy",
            sign=_SIGN + "is_npy",
            binary=True,
            options=ARRAY_OPTIONS,
        ),
        Format(
            "parquet",
            "a Parquet table",
            "An edge list or a labelled matrix in Parquet",
            _FILES + "parquet:read",
            _FILES + "parquet:write",
            extensions=("parquet", "pq"),
            sign=_SIGN + "is_parquet",
            fits=None,
            binary=True,
            options=COLUMN_OPTIONS,
            holds=("edge_columns",),
        ),
        Format(
            "mat",
            "a MATLAB file",
            "MATLAB versions 4 to 7; version 7.3 after `pip install h5py`",
            _FILES + "matlab:read",
            aliases=("matlab",),
            extensions=("mat",),
            sign=_SIGN + "is_matlab",
            fits=_SIGN + "fits_matlab_4",
            binary=True,
            options=ARRAY_OPTIONS | {"variable"},
        ),
        Format(
            "xlsx",
            "an Excel workbook",
            "An edge list or a matrix in an Excel sheet",
            _FILES + "excel:read",
            aliases=("excel",),
            sign=_SIGN + "is_workbook",
            binary=True,
            options=frozenset(("sheet", "lines")),
        ),
        Format(
            "npz",
            "a NumPy archive",
            "Several NumPy arrays, or a SciPy sparse matrix",
            _FILES + "numpy_files:read_npz",
            sign=_SIGN + "is_npz",
            binary=True,
            options=ARRAY_OPTIONS | {"variable"},
        ),
        Format(
            "gexf",
            "a GEXF graph",
            "Gephi's XML: nodes and edges with attributes",
            _FILES + "gexf:read",
            _FILES + "gexf:write",
            extensions=("gexf",),
            sign=_SIGN + "is_gexf",
            options=ATTRIBUTE_OPTIONS,
            holds=_EVERYTHING,
        ),
        Format(
            "graphml",
            "a GraphML graph",
            "GraphML: nodes and edges with attributes",
            _FILES + "graphml:read",
            _FILES + "graphml:write",
            extensions=("graphml",),
            sign=_SIGN + "is_graphml",
            options=ATTRIBUTE_OPTIONS,
            holds=_EVERYTHING,
        ),
        Format(
            "mtx",
            "a Matrix Market file",
            "Matrix Market, coordinate or array",
            _FILES + "matrix_market:read",
            _FILES + "matrix_market:write",
            aliases=("matrix-market", "matrixmarket", "mm"),
            extensions=("mtx",),
            sign=_SIGN + "is_matrix_market",
            fits=_SIGN + "fits_matrix_market",
            options=_DECLARED | ARRAY_OPTIONS,
        ),
        Format(
            "gml",
            "a GML graph",
            "GML: nodes and edges with attributes",
            _FILES + "gml:read",
            _FILES + "gml:write",
            extensions=("gml",),
            sign=_SIGN + "is_gml",
            options=ATTRIBUTE_OPTIONS,
            holds=_EVERYTHING,
        ),
        Format(
            "pajek",
            "a Pajek network",
            "Pajek networks and projects",
            _FILES + "pajek:read",
            _FILES + "pajek:write",
            aliases=("net",),
            extensions=("net",),
            sign=_SIGN + "is_pajek",
            fits=None,
            options=_DECLARED | ARRAY_OPTIONS,
            holds=("isolated", "position"),
        ),
        Format(
            "dimacs",
            "a DIMACS graph",
            "DIMACS: `p sp`, `p edge`, `p col`, `p max`, `p min`, and PACE's `p tw`",
            _FILES + "dimacs:read",
            aliases=("gr",),
            sign=_SIGN + "is_dimacs",
            options=_DECLARED,
        ),
        Format(
            "geojson",
            "a GeoJSON file",
            "GeoJSON: its points are read, and a tree is written as lines and points",
            _FILES + "geojson_reading:read",
            _FILES + "geojson_writing:write",
            extensions=("geojson",),
            sign=_SIGN + "is_geojson",
            fits=_SIGN + "fits_json",
            options=frozenset(
                ("kind", "metric", "columns", "exclude", "id", "labels", "skip_invalid", "missing")
            ),
            holds=_EVERYTHING,
        ),
        Format(
            "json",
            "a JSON graph",
            "Node-link JSON from NetworkX or D3, and Cytoscape's `.cyjs`",
            _FILES + "node_link:read",
            _FILES + "node_link:write",
            aliases=("node-link", "node-link-json", "cyjs"),
            extensions=("json",),
            sign=_SIGN + "is_json",
            fits=_SIGN + "fits_json",
            options=ATTRIBUTE_OPTIONS,
            holds=_EVERYTHING,
        ),
        Format(
            "fasta",
            "a FASTA alignment",
            "Aligned DNA or RNA sequences",
            _FILES + "fasta:read",
            extensions=("fasta", "fa", "fas", "fna", "faa", "afa", "mfa", "aln"),
            sign=_SIGN + "is_fasta",
            fits=_SIGN + "fits_fasta",
            streamed=True,
            options=frozenset(("kind", "metric", "max_missing")),
        ),
        Format(
            "tsplib",
            "a TSPLIB problem",
            "TSPLIB: a matrix, or coordinates with `EUC_2D`, `CEIL_2D`, `ATT` or `GEO`",
            _FILES + "tsplib:read",
            aliases=("tsp",),
            sign=_SIGN + "is_tsplib",
            options=frozenset(("labels", "keep_zeros", "kind")),
        ),
        Format(
            "steinlib",
            "a SteinLib graph",
            "SteinLib's `.stp`, and PACE's Steiner graphs",
            _FILES + "steinlib:read",
            aliases=("stp",),
            sign=_SIGN + "is_steinlib",
            options=_DECLARED,
        ),
        Format(
            "tntp",
            "a TNTP network",
            "TNTP road networks, by default weighted by length",
            _FILES + "tntp:read",
            sign=_SIGN + "is_tntp",
            options=_DECLARED | ATTRIBUTE_OPTIONS,
        ),
        Format(
            "phylip",
            "a PHYLIP distance matrix",
            "PHYLIP distance matrices, square or triangular",
            _FILES + "phylip:read",
            extensions=("phy", "phylip"),
            sign=_SIGN + "is_phylip",
            fits=_SIGN + "starts_with_a_count",
            options=ARRAY_OPTIONS | {"kind"},
        ),
        Format(
            "algs4",
            "an algs4 graph",
            "Sedgewick and Wayne's graphs: two counts, then edges",
            _FILES + "algs4:read",
            sign=_SIGN + "is_algs4",
            options=_DECLARED,
        ),
        Format(
            "metis",
            "a METIS graph",
            "METIS and Chaco adjacency lists",
            _FILES + "metis:read",
            extensions=("graph", "metis", "chaco"),
            fits=_SIGN + "fits_metis",
            options=frozenset(("labels",)),
        ),
        Format(
            "sif",
            "a SIF file",
            "Cytoscape's simple interaction format",
            _FILES + "sif:read",
            extensions=("sif",),
            fits=_SIGN + "always",
            options=frozenset(("separator", "weight")),
        ),
        Format(
            "dot",
            "a Graphviz graph",
            "Graphviz's DOT language",
            writer=_FILES + "dot:write",
            extensions=("dot", "gv"),
            holds=_EVERYTHING,
        ),
        Format(
            "newick",
            "a Newick tree",
            "Trees for phylogenetic viewers, with every node as a tip",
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
    for format in formats:
        if name in (format.name, *format.aliases, *format.extensions):
            return format
    return None
