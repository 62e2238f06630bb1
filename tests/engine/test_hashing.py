import struct

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from xxhash import xxh3_128_hexdigest as xxh3

from mstdb.engine.hashing import combined_hash, edges_hash, labels_hash, tree_hash, weights_hash
from mstdb.numbered import _BLOCK, Numbered
from tests.engine.oracles import arrays


def test_hashes_are_of_little_endian_bytes():
    topology, weight = arrays(4, [(0, 1, 0.5), (2, 3, -7.0)])
    assert edges_hash(topology) == xxh3(struct.pack("<q4i", 4, 0, 2, 1, 3))
    assert weights_hash(weight) == xxh3(struct.pack("<2d", 0.5, -7.0))
    assert tree_hash(np.array([1, 300], np.int32)) == xxh3(b"\1\0\0\0\x2c\1\0\0")
    assert labels_hash(["a", "ö"]) == xxh3(b"a\0\xc3\xb6\0")
    assert combined_hash("ab", None, "cd") == xxh3(b"ab\0\0cd\0")


def test_a_hash_depends_on_values_and_not_on_their_layout():
    assert weights_hash(np.arange(4, dtype=">f8")[::2]) == weights_hash(np.array([0.0, 2.0]))
    assert tree_hash(np.array([1, 2], np.int64)) == tree_hash(np.array([1, 2], np.int32))
    assert tree_hash(np.empty(0, np.int32)) == "99aa06d3014798d86001c324468d497f"  # xxHash's own


def test_labels_that_join_to_the_same_text_hash_differently():
    lists = [[], [""], ["", ""], ["ab"], ["a", "b"], ["ab", ""], ["", "ab"]]
    assert len({labels_hash(labels) for labels in lists}) == len(lists)


@given(st.lists(st.integers(0, 10**18 - 1) | st.sampled_from([0, 9, 10, 100, 101])))
@example(list(range(_BLOCK + 2)))
def test_numbers_as_labels_hash_as_their_text_does(numbers):
    expected = xxh3(b"".join(b"%d\0" % number for number in numbers))
    assert labels_hash(Numbered(np.array(numbers, np.int64))) == expected
    assert labels_hash(Numbered(range(len(numbers)))) == labels_hash(
        [*map(str, range(len(numbers)))]
    )
