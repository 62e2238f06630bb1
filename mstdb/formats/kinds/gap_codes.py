"""Numbers such as -999, which programs and archives write where they have no value."""

from collections.abc import Sequence

import numpy as np

from mstdb.formats.items import Floats, Mask

SEEMS_A_GAP = "seems a code for a missing value"
USUAL_CODES = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
_NINES = (99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_FILLS = (1e20, 1e30, 9.96921e36, 3.4028235e38)  # of climate models, netCDF and rasters
_CODES = np.array([-99, -32767, -32768, *(s * size for size in _NINES + _FILLS for s in (1, -1))])
_FEWEST_VALUES = 30  # among fewer, a value stands apart by chance
_APART = 5


def gap_codes(values: Floats, if_repeated: Sequence[float] = ()) -> Mask:
    """Mark the extreme values that are such codes, and lie far beyond all others.

    Those in `if_repeated` need only occur twice, or be twice as large as the others.
    """
    coded = np.zeros(values.shape, bool)
    for extreme in (np.fmin, np.fmax):
        # One table may have several codes, such as -999 and -99.99.
        while np.isclose(code := extreme.reduce(values, axis=None), _CODES, 1e-7, 0).any():
            found = values == code
            values = np.where(found, np.nan, values)
            nearest = extreme.reduce(values, axis=None) / code
            if np.isclose(code, if_repeated, 1e-7, 0).any():
                is_code = np.count_nonzero(found) > 1 or not nearest > 1 / 2
            else:
                is_code = values.size >= _FEWEST_VALUES and abs(nearest) < 1 / _APART
            if not is_code:
                break
            coded |= found
    return coded
