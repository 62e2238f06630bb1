"""Alignments as plain strings, and the plain NumPy version of `snps`."""

import numpy as np
from hypothesis import strategies as st

from mstdb.formats.files.fasta import read_alignment


def distances(sequences):
    """Return the square matrix, with NaN for a pair that shares no called site."""
    letters = np.array([list(sequence.upper().replace("U", "T")) for sequence in sequences])
    called = np.isin(letters, list("ACGT"))
    both = called[:, None] & called
    counts = (both & (letters[:, None] != letters)).sum(axis=2)
    return np.where(both.any(axis=2), counts, np.nan)


def fasta(sequences, first=0):
    return "".join(f">s{number}\n{text}\n" for number, text in enumerate(sequences, first))


def table_of(sequences):
    return read_alignment("test", [fasta(sequences).encode()]).observations


@st.composite
def alignments(draw, fewest=1, most=14):
    """Relatives of one another, with runs of N, so that sites are constant, variable or all N."""
    length = draw(st.integers(1, 20))
    found = [draw(st.text("ACGTN", min_size=length, max_size=length))]
    for _ in range(draw(st.integers(fewest, most)) - 1):
        text = draw(st.sampled_from(found))
        for _ in range(draw(st.integers(0, 3))):
            start, letter = draw(st.integers(0, length - 1)), draw(st.sampled_from("ACGTNN"))
            run = letter * draw(st.integers(1, length - start if letter == "N" else 1))
            text = text[:start] + run + text[start + len(run) :]
        found.append(text)
    return found


def outbreak(n_sequences, length, seed=0):
    """Return sequences that each differ from an earlier one at a few sites, some with a gap."""
    random = np.random.default_rng(seed)
    true = np.tile(random.integers(4, size=length), (n_sequences, 1))
    for row in range(1, n_sequences):
        true[row] = true[random.integers(row)]
        sites = random.integers(length, size=random.integers(4))
        true[row, sites] = random.integers(4, size=len(sites))
    for row in true[::3]:
        row[(start := random.integers(length)) : start + length // 30] = 4
    return [row.tobytes().decode() for row in np.frombuffer(b"ACGTN", np.uint8)[true]]
