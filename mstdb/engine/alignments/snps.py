"""The metric `snps`: the number of sites at which two sequences both have a base, and differ.

Two sequences can differ only where one of them differs from the reference. So their distance is
the sum of their numbers of differences, less one for each difference at a site that the other
lacks, less one for each site where both differ, and less one more if they have one base there.
That is quick where few sequences differ. `common_sites` counts the other sites.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.alignments.alignment import Alignment
from mstdb.engine.alignments.common_sites import Offsets, Planes, add_listed, add_rows, bit_planes
from mstdb.engine.alignments.packing import unpack
from mstdb.engine.alignments.row_lists import RowLists, Words, tally
from mstdb.engine.alignments.workload import count_edges
from mstdb.engine.jit import inner, kernel
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_sets import PairList, Pairs, Weigher
from mstdb.engine.topology import NodeIds, Weights

# A site is common if over one in so many sequences differ there. Its bits then take about as much
# room as its entries in the index would, and far less time.
_COMMON_ONE_IN = 24
_FEWEST_COMMON = 2


class _Index(NamedTuple):
    """The sequences at the sites where few of them differ, which are numbered anew from 0."""

    call_offsets: Offsets
    calls: Words  # each sequence's differences, as 4 × site + base
    gap_offsets: Offsets
    gaps: Words  # the two ends of each sequence's missing runs
    gap_rows: NodeIds  # the sequence of each run
    site_offsets: Offsets
    carriers: Words  # for each site, who differs there, as 4 × sequence + base


def snps(observations: Observations) -> Weigher:
    """Return the function that counts differences. A pair that shares no called site gets NaN."""
    alignment = unpack(observations).centred()
    index, planes = _sorted_out(alignment)
    gaps, length = alignment.sequences.gaps, len(alignment.reference)
    all_share_a_site = count_edges(observations) == observations.n_pairs
    gap_offsets = gaps.offsets

    def weigh(pairs: Pairs) -> Weights:
        counts = np.empty(len(pairs))
        if isinstance(pairs, PairList):
            _count_listed(index, pairs.source, pairs.target, counts)
            add_listed(planes, pairs.source, pairs.target, counts)
        else:
            sums = np.empty(pairs.n_nodes, np.int32)
            calls_before = np.empty(len(index.site_offsets), np.int32)
            _count_rows(index, pairs.nodes, pairs.starts, sums, calls_before, counts)
            if planes.size and len(counts):
                lengths = pairs.n_nodes - pairs.starts.astype(np.int64)
                add_rows(planes, pairs.nodes, pairs.starts, np.cumsum(lengths) - lengths, counts)
        if not all_share_a_site:
            alike = np.flatnonzero(counts == 0)
            _blank_unshared(gap_offsets, gaps.items, length, *pairs.ends(alike), alike, counts)
        return counts

    return weigh


def _sorted_out(alignment: Alignment) -> tuple[_Index, Planes]:
    """Return the index of the sites where few sequences differ, and the bits of all others."""
    differences, gaps = alignment.sequences.differences, alignment.sequences.gaps
    sites, n_carriers = tally(differences.items >> 2)
    is_common = n_carriers > max(_FEWEST_COMMON, len(alignment.sequences) // _COMMON_ONE_IN)
    rare, calls = sites[~is_common], _calls_at(differences, sites[~is_common])
    ends = np.searchsorted(rare, gaps.items).astype(np.uint32)
    gaps = RowLists(gaps.lengths, ends).keep(np.repeat(ends[::2] < ends[1::2], 2))
    site_offsets = np.concatenate([[0], np.cumsum(n_carriers[~is_common])])
    carriers = np.empty_like(calls.items)
    _list_carriers(calls.offsets, calls.items, site_offsets.copy(), carriers)
    gap_rows = gaps.rows[::2].copy()
    index = _Index(
        calls.offsets, calls.items, gaps.offsets, gaps.items, gap_rows, site_offsets, carriers
    )
    return index, bit_planes(alignment, sites[is_common], _calls_at(differences, sites[is_common]))


def _calls_at(differences: RowLists, sites: NDArray[Any]) -> RowLists:
    """Return the differences at these rising sites, with each site's rank in place of the site."""
    rank = np.full(int(differences.items.max(initial=0)) // 4 + 1, -1, np.int32)
    rank[sites] = np.arange(len(sites))
    kept = differences.keep((rank >= 0)[differences.items >> 2])
    return RowLists(kept.lengths, rank.view(np.uint32)[kept.items >> 2] << 2 | kept.items & 3)


@kernel
def _list_carriers(call_offsets: Offsets, calls: Words, free: Offsets, carriers: Words) -> None:
    for row in range(len(call_offsets) - 1):
        for call in calls[call_offsets[row] : call_offsets[row + 1]]:
            carriers[free[call >> 2]] = 4 * row + (call & 3)
            free[call >> 2] += 1


@kernel
def _count_rows(
    index: _Index,
    nodes: NodeIds,
    starts: NodeIds,
    sums: NDArray[np.int32],
    calls_before: NDArray[np.int32],
    counts: Weights,
) -> None:
    """Compare each node with all from its start on. It meets only the carriers of its own sites."""
    call_offsets, calls, gap_offsets, gaps, gap_rows, site_offsets, carriers = index
    n_nodes, filled = len(sums), 0
    for row in range(len(nodes)):
        node, start = nodes[row], starts[row]
        own = calls[call_offsets[node] : call_offsets[node + 1]]
        for other in range(np.uint64(start), np.uint64(n_nodes)):
            sums[other] = len(own) + call_offsets[other + np.uint64(1)] - call_offsets[other]
        # Sites where both differ from the reference. Carriers ascend, so go from the last.
        for call in own:
            for k in range(site_offsets[(call >> 2) + 1] - 1, site_offsets[call >> 2] - 1, -1):
                carrier = carriers[np.uint64(k)]
                if carrier >> 2 < start:
                    break
                sums[np.uint64(carrier >> 2)] -= 1 + ((carrier ^ call) & 3 == 0)
        # The others' differences at sites that this one lacks. Those before `start` do no harm.
        for k in range(gap_offsets[node], gap_offsets[node + 1], 2):
            for carrier in carriers[site_offsets[gaps[k]] : site_offsets[gaps[k + 1]]]:
                sums[np.uint64(carrier >> 2)] -= 1
        # This one's differences at sites that the others lack.
        if gap_offsets[start] < len(gaps):
            _count_before(own, calls_before)
            for run in range(gap_offsets[start] // 2, len(gap_rows)):
                first, after = gaps[np.uint64(2 * run)], gaps[np.uint64(2 * run + 1)]
                lacking = np.uint64(gap_rows[np.uint64(run)])
                sums[lacking] -= calls_before[after] - calls_before[first]
        wanted, written = sums[start:], counts[filled:]
        for k in range(len(wanted)):
            written[k] = wanted[k]
        filled += len(wanted)


@inner
def _count_before(calls: Words, calls_before: NDArray[np.int32]) -> None:
    """Note for each site how many of the calls lie before it."""
    site = 0
    for k in range(len(calls)):
        calls_before[site : (calls[k] >> 2) + 1] = k
        site = (calls[k] >> 2) + 1
    calls_before[site:] = len(calls)


@kernel
def _count_listed(index: _Index, source: NodeIds, target: NodeIds, counts: Weights) -> None:
    """Compare any pairs, by walking along the lists of both."""
    call_offsets, calls, gap_offsets, gaps = index[:4]
    for pair in range(len(source)):
        i, j = source[pair], target[pair]
        a, b = (
            calls[call_offsets[i] : call_offsets[i + 1]],
            calls[call_offsets[j] : call_offsets[j + 1]],
        )
        count = _count_called(a, gaps[gap_offsets[j] : gap_offsets[j + 1]])
        count += _count_called(b, gaps[gap_offsets[i] : gap_offsets[i + 1]])
        x = y = 0
        while x < len(a) and y < len(b):
            site_a, site_b = a[x] >> 2, b[y] >> 2
            if site_a == site_b:
                count -= 1 + (a[x] == b[y])
            x, y = x + (site_a <= site_b), y + (site_b <= site_a)
        counts[pair] = count


@inner
def _count_called(calls: Words, gaps: Words) -> int:
    """Return how many of the calls lie outside the missing runs."""
    count = n_ends = 0
    for call in calls:
        while n_ends < len(gaps) and gaps[n_ends] <= call >> 2:
            n_ends += 1
        count += 1 - n_ends % 2
    return count


@kernel
def _blank_unshared(
    gap_offsets: Offsets,
    gaps: Words,
    length: int,
    source: NodeIds,
    target: NodeIds,
    at: NDArray[Any],
    counts: Weights,
) -> None:
    """Put NaN for each of these pairs whose missing runs together cover all sites."""
    for pair in range(len(at)):
        a, a_end = gap_offsets[source[pair]], gap_offsets[source[pair] + 1]
        b, b_end = gap_offsets[target[pair]], gap_offsets[target[pair] + 1]
        covered = 0
        while True:
            if a < a_end and gaps[a] <= covered:
                covered, a = max(covered, gaps[a + 1]), a + 2
            elif b < b_end and gaps[b] <= covered:
                covered, b = max(covered, gaps[b + 1]), b + 2
            else:
                break
        if covered == length:
            counts[at[pair]] = np.nan
