"""Tell a file's format from its content, and where that leaves a doubt, from its extension."""

import codecs
import io
import re
import zipfile

from mstdb.errors import InputError
from mstdb.formats.registry import Format, readable
from mstdb.formats.source.text import Text
from mstdb.formats.source.unpacking import Source, damage_reported
from mstdb.lazy import load
from mstdb.option_names import option

_DOT_COMMENTS = rb"(?:\s|/\*(?s:.*?)\*/|(?://|#)[^\n]*+)*+"
_METIS = re.compile(
    rb"(?: *%[^\r\n]*+(?:\r\n?|\n))*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})"
    rb"([ \t]+[01]{1,3}([ \t]+\d+)?)?[ \t]*[\r\n]"
)
_TO_FASTA = "Save it as FASTA, with an alignment viewer or with `seqret`."
_FROM_READS = "Make a FASTA alignment of all samples, with a pipeline such as Snippy."
_UNREADABLE = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "Save it as .xlsx or as CSV."),
    (rb"\x89HDF", "an HDF5 file", "Save the matrix as .npy, or in MATLAB with -v7."),
    (
        rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
        "packed with zstd, 7-Zip or RAR",
        "Unpack it first.",
    ),
    (rb"\x80[\x02-\x05]", "a pickle", "Loading it could run code. Save it as GraphML or CSV."),
    (rb"SQLite format 3\0", "a database", "Give a network file, and name the database separately."),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff", "a document or a picture", "Give a network file."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the data with `git lfs pull`."),
    (
        rb'(?i)%b(strict\s+)?(di)?graph(\s+("[^"\n]*"|[\w.]+))?\s*\{(?!\')' % _DOT_COMMENTS,
        "in Graphviz's DOT language",
        "Convert it with Graphviz: `gv2gml FILE > graph.gml`.",
    ),
    (
        rb"(?i)\s*dl[\s,]+(n[rcm]?\s*=|n\s+\d|format\b)",
        "in UCINET's DL format",
        "Open it in Gephi or UCINET, and export it as GraphML or as a Pajek network.",
    ),
    (
        rb"[^\n]*\n(\s+\d+){4,5}\s*\n(?i:[rcpi][suhzr][ae])(\s+\d+){3,4}\s*\n\s*\(",
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        "Fetch it in Matrix Market form, which the collections offer too, or convert it in R: "
        '`Matrix::writeMM(Matrix::readHB(FILE), "graph.mtx")`.',
    ),
    (
        rb"(\s|%[^\n]*+)*+(function\s+(mpc|\[\s*baseMVA[^\n=]*)\s*=|mpc\.\w+\s*=)",
        "a MATPOWER case",
        "In MATLAB, run `writematrix(loadcase(FILE).branch(:, [1 2 4]), 'branches.csv')`, "
        "which saves each branch with its reactance.",
    ),
    (
        rb"(\*[^\n]*\n){0,20}?\*[^\n]*Stanford GraphBase",
        "a data file of the Stanford GraphBase",
        "Save its pairs as CSV, with the columns source, target and weight.",
    ),
    (
        rb"\s*\d+[ \t]+\d+[ \t\r]*\n\s*\S+[ \t]+[ACGTUN?-]{10}"
        # PAML adds letters to the counts, and may give the names on lines of their own.
        rb"|\s*\d+[ \t]+\d+[ \t]*[A-Z]{0,3}[ \t\r]*\n(?s:.{0,2000}?)\n *(?i:[ACGTU]{3} ?){10}",
        "a PHYLIP alignment of sequences",
        _TO_FASTA,
    ),
    (
        # Each program writes a title of its own.
        rb"\s*(# STOCKHOLM \d|(?i:clustal\b|\w[^\n,]*(sequence alignment|in clustal)).*\n\s*\n)"
        rb"|(?i:#mega\s)|(track .*\n)?##maf |(?s:.{0,500})\sMSF: +\d+ +Type: ",
        "a Clustal, Stockholm, MEGA, MAF or MSF alignment",
        _TO_FASTA,
    ),
    (rb"(?i)\s*#NEXUS\s", "a NEXUS file", "Save its alignment as FASTA, or its distances as CSV."),
    (
        rb"\s*@[^\n]*\n([A-Za-z.]+\r?\n)*([A-Za-z.]+\r?\n\+[^\n]*\n[!-~]+\r?(\n|\Z)|[ACGTUN]{500})"
        rb"|\s*@[^\n]*\n[ACGTUN][ACGTUN \t]{19,}\s*(\n\+|\Z)",  # damaged, or cut short
        "a FASTQ file of sequencing reads",
        _FROM_READS,
    ),
    (
        rb"(@CO\t.*\n)*@(HD|SQ|RG|PG)\t[A-Z]{2}:|BAM\x01|CRAM[\x02\x03]"
        rb"|[^\t\n]+\t\d+\t\S+\t\d+\t\d+\t(\*|(\d+[MIDNSHP=X])+)\t\S+\t\d+\t-?\d+\t",
        "a SAM, BAM or CRAM file of sequencing reads",
        _FROM_READS,
    ),
    (
        rb"\s*(##fileformat=VCF|#CHROM\tPOS\t)|BCF\x02",
        "a VCF file of variant calls",
        "Make a FASTA alignment of its samples, with a program such as vcf2phylip or "
        "`bcftools consensus`.",
    ),
    (
        rb"(?i)\s*(nodedef>|\(tlp )",
        "in the GDF or TLP format",
        "Open it in Gephi, and export it as GraphML or GEXF.",
    ),
    (rb"(?i)\s*<(!doctype html|html[ >])", "a web page", "Download the raw file instead."),
)


def binary_format(source: Source) -> Format | None:
    """Return the format of a file that is no text, if it has one."""
    formats, names = [format for format in readable() if format.binary], []
    if source.is_zip:
        with damage_reported(source.origin, "zip"):
            names = zipfile.ZipFile(io.BytesIO(source.data)).namelist()
    for format in formats:
        if format.members and re.match(format.members, "\n".join([*names, ""])):
            return format
    if "mimetype" in names or "[Content_Types].xml" in names:
        raise InputError(f"{source.origin} is an office document.\nSave it as .xlsx or as CSV.")
    return recognised(source, source.head, formats)


def text_format(source: Source, data: bytes) -> Format | None:
    """Return the format of a text, or None if it is delimited: an edge list, matrix or table."""
    if _is_lgl(data[: 2**16].lstrip(), source.extension):
        raise InputError(
            f"{source.origin} is in the LGL format, so it cannot be read.\nSave it as NCOL or "
            f"GraphML. If it is an edge list, pass {option('format', 'edgelist')}."
        )
    return recognised(source, data, [format for format in readable() if not format.binary])


def recognised(source: Source, data: bytes, formats: list[Format]) -> Format | None:
    """Return the one of these formats that a file starts like. Of a text, `data` is UTF-8."""
    start = found.start() if (found := re.search(rb"\S", data)) else 0
    for format in formats:
        is_signed = format.sign and re.compile(format.sign).match(data, start)
        if is_signed and (not format.confirms or load(format.confirms)(Text(source.origin, data))):
            return format
    for format in (format for format in formats if source.extension in format.extensions):
        if format.fits is not None and re.compile(format.fits).match(data, start):
            return format
    return None


def check_readable(origin: str, data: bytes) -> None:
    """Name the formats that are not read, rather than fail on one of their lines."""
    head = data[: 2**14].removeprefix(codecs.BOM_UTF8)
    for pattern, kind, hint in _UNREADABLE:
        if re.match(pattern, head):
            if b"\0" not in head and head.isascii():
                hint += f" If it is something else, pass {option('format')}."
            raise InputError(f"{origin} is {kind}, which mstdb does not read.\n{hint}")


def may_be_metis(text: Text) -> bool:
    """Say whether the first line could be METIS's, and the number of lines would fit it."""
    if not (header := _METIS.match(text.data)):
        return False
    return 0 <= text.count_lines(header.start(1)) - int(header[1]) <= 3 and int(header[2]) > 0


def _is_lgl(head: bytes, extension: str) -> bool:
    """Say whether a text is in the LGL format.

    LGL lists neighbours below "# node", which an edge list would skip as a comment.
    """
    rows = [row for line in head.splitlines()[:1000] if (row := line.split())][:-1]
    if not head.startswith(b"# ") or any(len(row) > 2 or row == [b"#"] for row in rows):
        return False
    nodes, neighbours = [], set()
    for row in rows:
        if row[0] == b"#":
            nodes.append(row[1])
        elif nodes and row[0] != nodes[-1]:
            neighbours.add(row[0])
    return extension == "lgl" or (len(nodes) > 1 and not neighbours.isdisjoint(nodes))
