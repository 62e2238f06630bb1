import bz2
import gzip
import lzma
import random
import textwrap

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mstdb.engine.pairs.pair_weights import pair_weights
from mstdb.errors import InputError
from mstdb.feedback import Doubt
from mstdb.formats.files.fasta import read_alignment
from mstdb.formats.options import EarlierFile
from tests.engine.alignments.plain import distances, fasta, outbreak

SEQUENCES = outbreak(6, 90)
PLAIN = fasta(SEQUENCES)
WRAPPED = fasta(textwrap.fill(sequence, 25) for sequence in SEQUENCES)
SPELLINGS = {
    "wrapped": WRAPPED,
    "Windows": "\ufeff" + WRAPPED.replace("\n", "\r\n"),
    "old Mac": WRAPPED.replace("\n", "\r"),
    "UTF-16": WRAPPED.encode("utf-16"),
    "lower case": WRAPPED.lower(),
    "RNA": PLAIN.replace("T", "U"),
    "blank lines": "\n" + WRAPPED.replace(">", "\n>").strip(),
    "joined by cat": PLAIN.replace("\n>s3", ">s3"),
    "blocks of ten": fasta(" ".join(textwrap.wrap(sequence, 10)) for sequence in SEQUENCES),
    "descriptions": PLAIN.replace(">s0", "> s0 A > G, 2021").replace(">s1", ">s1\tKöln"),
    **{f"{sign} for N": PLAIN.replace("N", sign) for sign in "-?X.RYswkmbdhv"},
    **{pack.__name__: pack.compress(WRAPPED.encode()) for pack in (gzip, bz2, lzma)},
    "bgzip": b"".join(gzip.compress(part.encode()) for part in (WRAPPED[:99], WRAPPED[99:])),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_of_an_alignment_is_known_by_its_content_and_gives_one_table(read, name):
    found = read(SPELLINGS[name])
    assert found.labels == [f"s{number}" for number in range(6)]
    assert_array_equal(found.observations.values, read(PLAIN).observations.values)
    source, target = np.triu_indices(6, 1)
    expected = distances(SEQUENCES)[source, target]
    assert_array_equal(pair_weights(found.observations, source, target), expected)


def test_the_text_may_arrive_line_by_line(read):
    found = read_alignment("test", WRAPPED.encode().splitlines(keepends=True))
    assert_array_equal(found.observations.values, read(PLAIN).observations.values)


@pytest.mark.parametrize(
    ("text", "options", "cause", "advice"),
    [
        (">a\nAC\n>b\nAC\n>a\nAT\n", {}, 'sequences 1 and 3 are both named "a"', "update"),
        (">Homo sapiens\nAC\n>Homo erectus\nAT\n", {}, "ends at its first space", "Rename"),
        (">a\nACGT\n>b\nACG\n", {}, 'has 3 sites, but "a" has 4. So they are not aligned', "MAFFT"),
        (">a\nMKVLAAGIVGLLLAQPEF\n>b\nMKV\n", {}, "protein", "--kind distances"),
        (f">a\n{'A' * 30}\n>b\n{'A' * 29}I\n", {}, '"b", has "I" at site 30', "write N"),
        (">a\n0101\n>b\n0011\n", {}, 'has "0" at site 1', "write N"),
        (">a\nACGT\n>b\n..A.\n", {}, "repeat the first sequence's base", "Write the bases out"),
        (">a\n>b\nACGT\n", {}, '"a", is empty', "Remove it"),
        (">a\nAC\n>\nAC\n", {}, "sequence 2 has no name", ">"),
        ("@read1\nACGT\n+\nII,I\n@read2\nACGT\n+\nIIII\n", {}, "FASTQ", "FASTA alignment"),
        ("@read1\n" + "ACGT" * 9000 + "\n+\n", {"kind": "sequences"}, "FASTQ", "FASTA alignment"),
        (f"@read1\n{'ACGT ' * 6}\n+\n\n@read2\n", {}, "FASTQ", "FASTA alignment"),
        (f"@read1\n{'ACGT' * 9}", {}, "FASTQ", "FASTA alignment"),
        ("@HD\tVN:1.6\n@SQ\tSN:ref\tLN:45\n", {}, "SAM", "FASTA alignment"),
        ("r1\t99\tref\t7\t30\t2M1I1M\t=\t37\t-39\tTTAG\t*\n", {}, "SAM", "FASTA alignment"),
        (gzip.compress(b"BAM\1\0\0\0\0"), {"kind": "sequences"}, "BAM", "FASTA alignment"),
        ("PileUp\n\n x.msf  MSF: 2  Type: N  Check: 1 ..\n", {}, "MSF", "FASTA"),
        ("#mega\nTITLE: two\n\n#a AC\n#b AT\n", {}, "MEGA", "FASTA"),
        ("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\n1\t5\t.\n", {}, "VCF", "FASTA alignment"),
        ("#CHROM\tPOS\tID\n1\t5\t.\n", {"kind": "profiles"}, "VCF", "FASTA alignment"),
        ("CLUSTAL W (1.83) multiple sequence alignment\n\na AC\nb AT\n", {}, "Clustal", "FASTA"),
        ("Kalign (2.0) alignment in ClustalW format\n\n\na AC-T\nb ATGT\n", {}, "Clustal", "FASTA"),
        ("#NEXUS\nbegin data;\nmatrix\na ACGT\nb ATGT\n", {}, "NEXUS", "FASTA"),
        (PLAIN, {"kind": "profiles"}, "a FASTA file of sequences", "Leave --kind out"),
        (PLAIN, {"metric": "cosine"}, "--metric cosine does not apply", "Leave --metric out"),
        (PLAIN, {"kind": "sequences", "columns": "1-5"}, "1-5 does not apply", "Leave --columns"),
        ("id,x,y\na,A,C\nb,A,T\n", {"kind": "sequences"}, "no FASTA file", "--kind profiles"),
        ("a,b\nb,c\n", {"format": "fasta"}, "no FASTA file", "Save it as FASTA"),
        (PLAIN, {"earlier": EarlierFile(decided={"n_sites": 91})}, "graph have 91", "Align"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_error_says_what_the_file_is_and_what_to_do(read, text, options, cause, advice):
    with pytest.raises(InputError) as raised:
        read(text, **options)
    said, advised = str(raised.value).split("\n")
    assert cause in said
    assert advice in advised


def test_comments_may_stand_above_the_first_sequence(read):
    assert read(";\n; two strains\n\n>a\nACGT\n>b\nACGA\n").labels == ["a", "b"]


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_an_edge_list_may_start_with_the_sign_of_fasta(read, separator):
    network = read(">65,adult,3\n>80,adult,4\nadult,child,1\n".replace(",", separator))
    assert network.weight.tolist() == [3, 4, 1]


def test_unrelated_sequences_of_one_length_get_a_warning(read):
    letters = random.Random(0)
    unrelated = ["".join(letters.choices("ACGT", k=150)) for _ in range(8)]
    note = read(fasta(unrelated)).notes[-1]
    assert isinstance(note, Doubt) and "Check that they are aligned" in note
    assert "aligned" not in " ".join(read(fasta(outbreak(8, 150))).notes)


@pytest.mark.parametrize(
    "text",
    [
        f"2  36  GC\n\none\n{'ggctct' * 6}\ntwo\n{'ggctca' * 6}\n",
        f"   2   36   I\n\none\ntwo\n\n1\n{'GTG CTG ' * 6}\n{'GTG CTA ' * 6}\n",
    ],
)
def test_an_alignment_for_paml_is_named_as_one(read, text):
    with pytest.raises(InputError, match="PHYLIP alignment"):
        read(text)
