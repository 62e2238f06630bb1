import pickle
from collections import Counter

import numpy as np
from scipy import stats

from mstdb.engine.streams import permutation, stream, uniforms


def splitmix_finaliser(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def test_numbers_are_those_of_exact_integer_arithmetic():
    assert splitmix_finaliser(0x9E3779B97F4A7C15) == 0xE220A8397B1DCDAF  # SplitMix64, seed 0
    start, salt = random = stream("weights", "key", 2**63 - 1)
    inner = (splitmix_finaliser((start + i * 0x9E3779B97F4A7C15) % 2**64) for i in range(100))
    expected = [(splitmix_finaliser(bits ^ salt) >> 11 | 1) / 2**53 for bits in inner]
    assert uniforms(random, 100).tolist() == expected


def test_a_permutation_is_the_same_in_every_release_and_every_process():
    random = pickle.loads(pickle.dumps(stream("ties", "key", 0)))
    assert permutation(random, 10).tolist() == [7, 6, 4, 2, 0, 9, 5, 3, 8, 1]


def test_streams_are_uniform_and_independent_of_each_other_and_of_their_past():
    names = [("graph", "a", 0), ("ties", "a", 0), ("graph", "b", 0), ("graph", "a", 1)]
    series = [uniforms(stream(*name), 50_001) for name in names]
    assert all(stats.kstest(values, "uniform").pvalue > 0.001 for values in series)
    correlation = np.corrcoef([values[1:] for values in series] + [series[0][:-1]])
    assert np.abs(correlation - np.eye(5)).max() < 4 / np.sqrt(50_000)


def test_all_permutations_are_equally_likely():
    counts = Counter(tuple(permutation(stream("ties", "", seed), 4)) for seed in range(4800))
    assert len(counts) == 24
    assert stats.chisquare(list(counts.values())).pvalue > 0.001
