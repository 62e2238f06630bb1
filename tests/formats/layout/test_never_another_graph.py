import io
import random

import pandas as pd
import pytest

from mstdb.errors import InputError
from mstdb.formats.reading import read_object
from tests.formats.layout import random_tables
from tests.formats.oracle import edges, pairs


def as_frame(text):
    """Return the table as pandas reads it, if it has a header that says so."""
    top = text.partition("\n")[0]
    if not top[0].isalpha() or any(map(str.isdigit, top.replace("bus0", "").replace("bus1", ""))):
        return None
    return pd.read_csv(io.StringIO(text), sep=next(mark for mark in ",;\t " if mark in top))


def outcome(read, content):
    try:
        return pairs(edges(read(content)))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("make", "count", "may_ask"),
    [
        (random_tables.clear_edge_list, 120, False),
        (random_tables.matrix, 50, False),
        (random_tables.doubtful_edge_list, 40, True),
        (random_tables.counted_edge_list, 50, True),
        (random_tables.adjacency_list, 20, True),
        (random_tables.no_network, 100, True),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_table_gives_the_right_graph_or_a_question(make, count, may_ask, read, is_long):
    for seed in range(count * (20 if is_long else 1)):
        text, expected = make(random.Random(seed))
        found = [outcome(read, text)]
        if (frame := as_frame(text)) is not None:
            found.append(outcome(lambda table: read_object(table)[0], frame))
        for answer in found:
            if isinstance(answer, str):
                assert may_ask, (seed, text[:300], answer)
                assert "--" in answer.splitlines()[1], (seed, text[:300], answer)
                assert "--skip-invalid" not in answer, (seed, text[:300], answer)
            else:
                assert answer == (expected and pairs(expected)), (seed, text[:300])
