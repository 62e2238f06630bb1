"""The signatures by which formats are known. The records of the registry name these functions."""

import io
import re
import zipfile
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from mstdb.formats.source.text import Text
from mstdb.formats.source.unpacking import Source, damage_reported
from mstdb.lazy import load

_XML_ROOT = re.compile(rb"<(?:\w+:)?(graphml|gexf)[\s>]")
_GML = re.compile(
    rb'(?:\s++|#[^\r\n]*+|[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)){0,200}?graph\s*\[', re.IGNORECASE
)
_DIMACS = re.compile(r"p\s+(sp|edges?|col|max|min|asn|mat|tw|td|ds|cep)\s+\d+\s+\d+")
_TSPLIB_FIELD = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)\s*:", re.IGNORECASE)
METIS_HEADER = re.compile(r"(\d{1,18})\s+(\d{1,18})(\s+[01]{1,3}(\s+\d+)?)?", re.ASCII)


@dataclass(frozen=True)
class FileHead:
    """The start of a file. For a text format, `data` has been turned into UTF-8."""

    source: Source
    data: bytes

    @property
    def origin(self) -> str:
        return self.source.origin

    @property
    def extension(self) -> str:
        return self.source.extension

    @cached_property
    def head(self) -> bytes:
        return self.data[: 2**16].lstrip()

    @cached_property
    def lines(self) -> list[str]:
        """The starts of the first lines that are neither blank nor comments."""
        lines = (line for _, line, _ in islice(Text(self.origin, self.data).lines(), 100_000))
        content = (line[:200] for line in lines if line and not line.startswith(("%", "#")))
        return list(islice(content, 1000))

    @property
    def first(self) -> str:
        return self.lines[0] if self.lines else ""

    @cached_property
    def zipped(self) -> list[str]:
        """The names in a zip archive."""
        if not self.source.is_zip:
            return []
        with damage_reported(self.origin, "zip"):
            return zipfile.ZipFile(io.BytesIO(self.source.data)).namelist()


def always(_: FileHead) -> bool:
    return True


def is_no_csv(file: FileHead) -> bool:
    return bool(file.first) and "," not in file.first


def is_npy(file: FileHead) -> bool:
    return file.data.startswith(b"\x93NUMPY")


def is_npz(file: FileHead) -> bool:
    names = file.zipped
    return bool(names) and all(name.endswith(".npy") and "/" not in name for name in names)


def is_parquet(file: FileHead) -> bool:
    return file.data.startswith(b"PAR1") and b"\0" in file.data


def is_matlab(file: FileHead) -> bool:
    return file.data.startswith(b"MATLAB") and b"\0" in file.data


def fits_matlab_4(file: FileHead) -> bool:
    return b"\0\0" in file.data[:4]


def is_workbook(file: FileHead) -> bool:
    return "xl/workbook.xml" in file.zipped


def _xml_root(file: FileHead) -> bytes | None:
    root = _XML_ROOT.search(file.head) if file.head.startswith(b"<") else None
    return root[1] if root else None


def is_gexf(file: FileHead) -> bool:
    return _xml_root(file) == b"gexf"


def is_graphml(file: FileHead) -> bool:
    # Any other XML counts, so that the reader can say what it is.
    return _xml_root(file) == b"graphml" or file.head.startswith((b"<?xml", b"<!DOCTYPE"))


def is_matrix_market(file: FileHead) -> bool:
    return bool(re.match(rb"%+[ \t]*MatrixMarket", file.head, re.IGNORECASE))


def fits_matrix_market(file: FileHead) -> bool:
    return bool(re.fullmatch(r"(\d+)\s+\1\s+\d+", file.first))


def is_gml(file: FileHead) -> bool:
    return bool(_GML.match(file.head))


def is_pajek(file: FileHead) -> bool:
    return bool(re.match(r"\*(vertices|network)(\s|$)", file.first, re.IGNORECASE))


def is_dimacs(file: FileHead) -> bool:
    problem = next((line for line in file.lines if not line.startswith("c")), "")
    return bool(_DIMACS.fullmatch(problem))


def is_json(file: FileHead) -> bool:
    return bool(re.match(rb'\{\s*"[^"\n]*"\s*:|\[\s*[\[{]', file.head))


def is_geojson(file: FileHead) -> bool:
    # With sorted keys, the type of the collection comes last, so look at its features too.
    found = re.search(
        rb'"type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[\s*\{\s*"geometry"'
        rb'|("(?:nodes|links|edges|elements)"\s*:)',  # a graph may hold GeoJSON as a value
        file.head,
    )
    return is_json(file) and found is not None and not found[1]


def fits_json(file: FileHead) -> bool:
    # Faulty JSON, as with a comment on top, should be refused as JSON.
    return b'":' in file.head


def is_fasta(file: FileHead) -> bool:
    # An edge list may start with ">" too, but its second line has several cells.
    return bool(
        re.match(rb">[^\r\n]*+\s*+([^\s,;|]*+ *+([\r\n]|\Z)|([A-Za-z-]{10} ){2})", file.head)
    )


def fits_fasta(file: FileHead) -> bool:
    return file.head.startswith(b">")


def is_tsplib(file: FileHead) -> bool:
    return bool(_TSPLIB_FIELD.match(file.first)) and any(
        re.fullmatch(r"DIMENSION\s*:\s*\d+", line, re.IGNORECASE) for line in file.lines[:50]
    )


def is_steinlib(file: FileHead) -> bool:
    return bool(re.match(r"33D32945\s+STP|SECTION\s+(Comments?|Graph)$", file.first, re.IGNORECASE))


def is_tntp(file: FileHead) -> bool:
    first = next((line for line in file.lines if not line.startswith("~")), "")
    return first.startswith("<") and b"<NUMBER OF " in file.head[:2000].upper()


def starts_with_a_count(file: FileHead) -> bool:
    return file.first.isdigit()


def is_phylip(file: FileHead) -> bool:
    # Only its reader can tell, by trying each shape of rows. It is imported only after a count.
    has_rows = "mstdb.formats.files.phylip:has_rows"
    return starts_with_a_count(file) and bool(load(has_rows)(Text(file.origin, file.data)))


def is_algs4(file: FileHead) -> bool:
    lines = file.lines
    counts = len(lines) > 1 and lines[0].isdigit() and lines[1].isdigit()
    return counts and all(len(line.split()) in (2, 3) for line in lines[2:4])


def fits_metis(file: FileHead) -> bool:
    return bool(METIS_HEADER.fullmatch(file.first))
