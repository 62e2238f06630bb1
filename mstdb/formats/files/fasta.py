"""FASTA alignments, read as a stream: only one sequence is ever held in full."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

import numpy as np

from mstdb.engine.alignments.alignment import MAX_SITES, MISSING, Alignment, AlignmentBuilder, Bases
from mstdb.engine.alignments.packing import pack
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import InputError, LimitError
from mstdb.feedback import Doubt, counted, shown
from mstdb.formats.items import Table
from mstdb.formats.options import FLAGS, ReadOptions
from mstdb.formats.source.text import Text
from mstdb.limits import check_memory
from mstdb.option_names import command, option

_KIND = "sequences"
_DOT, _PROTEIN, _OTHER = 5, 6, 7  # codes that never reach the alignment
_LETTERS = {
    0: "A",
    1: "C",
    2: "G",
    3: "TU",
    MISSING: "NRYSWKMBDHVX-?*~",  # any base, one of two or three, masked, or a gap
    _DOT: ".",
    _PROTEIN: "EFIJLOPQZ",
}
_CODE_OF = {ord(c): code for code, letters in _LETTERS.items() for c in letters + letters.lower()}
_CODES = bytes(_CODE_OF.get(byte, _OTHER) for byte in range(256))
_SPACE = b" \t\r\n"
_COMMENT = re.compile(rb"(?m)^;.*")
_LINE_END = re.compile(rb"[\r\n]")
# About a third of a protein's letters are none of DNA's. Fewer than this share are stray ones.
_PROTEIN_SHARE = 0.05
_UNALIGNED_SHARE = 0.4
_FEWEST_TO_DOUBT = 100  # sites
_COPIES = 6  # of the differences, at the peak of choosing the reference or of indexing them
_ALIGN = "Align the sequences first, with a program such as MAFFT, Nextclade or Snippy."


def read(text: Text, options: ReadOptions) -> list[Table]:
    """Return the alignment in a FASTA file."""
    allowed = {"kind": _KIND, "metric": KINDS[_KIND].metrics[0], "max_missing": options.max_missing}
    for name, value in options.given().items():
        if (FLAGS[name].for_tables or name == "kind") and value != allowed.get(name):
            raise InputError(
                f"{text.name} is a FASTA file of sequences, to which {option(name, value)} does "
                f"not apply.\nLeave {option(name)} out. All sequences and sites count."
            )
    chunks = (piece.data for piece in text.pieces())
    return [read_alignment(text.name, chunks, options.decided("n_sites"))]


def refuse_table(builder: Any) -> NoReturn:
    """Refuse a table that is given as sequences. This is the reader in that kind's record."""
    raise _no_fasta(builder.cells.origin)


def _no_fasta(origin: str) -> InputError:
    return InputError(
        f'{origin} is no FASTA file, where a line with ">" and a name comes before each sequence.'
        f"\nSave it as FASTA. For a table with a column for each site, pass "
        f"{option('kind', 'profiles')}."
    )


def read_alignment(origin: str, chunks: Iterable[bytes], n_sites: int | None = None) -> Table:
    """Return the table of a FASTA file. `n_sites` is the length of the graph that it is to join."""
    labels: dict[str, int] = {}
    builder, first_has_dots, bytes_checked = None, False, 2**24
    expected = f"those of the graph have {n_sites or 0:,}"
    for header, letters in _records(origin, chunks):
        label = _label(origin, header, labels)
        labels[label] = len(labels) + 1
        where = f"{origin}: sequence {len(labels):,}, {shown(label)},"
        first_has_dots = first_has_dots or (
            builder is None and any(b"." in part for part in letters)
        )
        bases = _bases(origin, where, letters, first_has_dots)
        if n_sites is None:
            n_sites, expected = len(bases), f"{shown(label)} has {len(bases):,}"
        if len(bases) != n_sites:
            raise InputError(
                f"{where} has {counted(len(bases), 'site')}, but {expected}. "
                f"So they are not aligned, or the file was cut short.\n{_ALIGN}"
            )
        builder = builder or AlignmentBuilder(n_sites)
        builder.add(bases)
        if builder.n_bytes > bytes_checked:
            check_memory(_COPIES * builder.n_bytes, f"The alignment in {origin}")
            bytes_checked = builder.n_bytes * 5 // 4
    if builder is None:
        raise _no_fasta(origin)
    alignment = builder.finish()
    observations = Observations(_KIND, KINDS[_KIND].metrics[0], len(labels), pack(alignment))
    notes = tuple(_doubts(alignment))
    return Table(list(labels), observations, (), "fasta", notes=notes, decided={"n_sites": n_sites})


def _doubts(alignment: Alignment) -> Iterator[str]:
    """Yield a warning if the sequences have one length, and yet seem not to be aligned."""
    sequences = alignment.sequences
    n_calls = len(alignment.reference) - sequences.count_missing()
    share = np.median(sequences.differences.lengths / np.maximum(n_calls, 1))
    if share > _UNALIGNED_SHARE and np.median(n_calls) >= _FEWEST_TO_DOUBT:
        yield Doubt(
            f"Warning: A typical sequence differs from the commonest base at {share:.0%} of its "
            "sites, nearly as random sequences do. Check that they are aligned."
        )


def _records(origin: str, chunks: Iterable[bytes]) -> Iterator[tuple[str, list[bytes]]]:
    """Yield each header, and the text below it in parts. Every chunk must hold whole lines."""
    header, letters = None, list[bytes]()
    for chunk in chunks:
        start, chunk = 0, _COMMENT.sub(b"", chunk) if b";" in chunk else chunk
        while True:
            mark = chunk.find(b">", start)
            letters.append(chunk[start:] if mark < 0 else chunk[start:mark])
            if header is None and letters.pop().strip():
                raise _no_fasta(origin)
            if mark < 0:
                break
            if header is not None:
                yield header, letters
            line_end = _LINE_END.search(chunk, mark)
            start = line_end.start() if line_end else len(chunk)
            header, letters = chunk[mark + 1 : start].decode(), []
    if header is not None:
        yield header, letters


def _label(origin: str, header: str, numbers: dict[str, int]) -> str:
    """Return the header's first word, which no earlier sequence may have."""
    number, words = len(numbers) + 1, header.split(maxsplit=1)
    if not words:
        raise InputError(f'{origin}: sequence {number:,} has no name.\nPut one after its ">".')
    if words[0] in numbers:
        cut = " A name ends at its first space." if words[1:] else ""
        raise InputError(
            f"{origin}: sequences {numbers[words[0]]:,} and {number:,} are both named "
            f"{shown(words[0])}.{cut}\nRename or remove one of them. To store a sample's new "
            f"sequence in place of its old one, use {command('update')} with "
            f"{option('replace', True)}."
        )
    return words[0]


def _bases(origin: str, where: str, letters: list[bytes], dots_are_gaps: bool) -> Bases:
    """Return the code of each site of one sequence."""
    codes = np.frombuffer(b"".join(part.translate(_CODES, _SPACE) for part in letters), np.uint8)
    if not len(codes):
        raise InputError(
            f"{where} is empty.\nRemove it, or fetch the file again if it was cut short."
        )
    if len(codes) > MAX_SITES:
        raise LimitError(
            f"{where} has {len(codes):,} sites, past the limit of {MAX_SITES:,}.\n"
            "Keep only the variable sites, with a program such as snp-sites."
        )
    if (highest := codes.max()) <= MISSING:
        return codes
    if highest > _DOT:
        raise _no_dna(origin, where, b"".join(letters).translate(None, _SPACE), codes)
    if not dots_are_gaps:
        raise InputError(
            f"{where} has dots, and the first sequence has none. So a dot may be a gap, or may "
            'repeat the first sequence\'s base.\nWrite the bases out, and gaps as "-".'
        )
    return np.minimum(codes, np.uint8(MISSING))


def _no_dna(origin: str, where: str, text: bytes, codes: Bases) -> InputError:
    """Return the error for a sequence with a sign that is no base, no gap and no ambiguity code."""
    n_amino_acids = np.count_nonzero(codes == _PROTEIN)
    n_letters = len(text.translate(None, b"-.?*~Xx"))
    site = int(np.argmax(codes > _DOT))
    sign = shown(text[site : site + 4].decode(errors="replace")[0])
    if n_amino_acids > max(1, _PROTEIN_SHARE * n_letters) or (n_amino_acids and n_letters < 20):
        return InputError(
            f"{origin} holds protein sequences, with letters such as {sign}, and mstdb counts "
            "differences only in DNA or RNA.\nAlign the nucleotide sequences, or compute a matrix "
            f"of distances and read it with {option('kind', 'distances')}."
        )
    return InputError(
        f"{where} has {sign} at site {site + 1:,}, which is no base, ambiguity code or gap.\n"
        "Correct it, or write N for a base that is not known."
    )
