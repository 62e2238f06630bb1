"""The tree of an alignment, by hammingdist and SciPy's linkage. It stores nothing."""

import sys

import hammingdist
import numpy as np
from scipy.cluster.hierarchy import linkage

lower = np.asarray(hammingdist.from_fasta(sys.argv[1]).lt_array)
# The lower triangle, read backwards, is SciPy's condensed form of the sequences in reverse order.
print(linkage(lower[::-1].astype(np.float64), "single")[:, 2].sum())
