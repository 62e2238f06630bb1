import random

import numpy as np
import pytest

from fuzz.targets import check, targets
from mstdb.errors import InputError
from tests.formats.files.test_edge_lists import SAME_GRAPH
from tests.formats.files.test_graph_formats import READS
from tests.formats.files.test_matrices import LABELLED, UNLABELLED
from tests.formats.oracle import workbook
from tests.formats.source.test_containers import PACKED, SHEET

FILES = {
    **{f"edges, {name}": content for name, content in SAME_GRAPH.items()},
    **{f"matrix, {name}": content for name, content in UNLABELLED.items()},
    **{f"labelled, {name}": content for name, content in LABELLED.items()},
    **{name: case[0] for name, case in READS.items()},
    **PACKED,
    "sheet": workbook(data=SHEET),
    "SIF": "a pp b c\nd\n",
}
EXTENSIONS = {"SIF": "sif", "METIS": "graph", "GML": "gml"}
TRIES = 25


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(content) or 1)
        byte = rng.choice([rng.randrange(256), rng.choice(b'\n\t ,;"-.09[]<>*#%{')])
        match rng.randrange(5):
            case 0:
                del content[place:]
            case 1:
                del content[place : place + rng.randint(1, 8)]
            case 2:
                content.insert(place, byte)
            case _:
                content[place : place + 1] = [byte]
    return bytes(content)


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_a_clear_error_or_a_sound_graph(name, read_all):
    rng, content = random.Random(name), FILES[name]
    content = content.encode() if isinstance(content, str) else content
    file = f"g.{EXTENSIONS.get(name.split()[0], 'txt')}"
    for _ in range(TRIES):
        options = rng.choice([{}, {}, {"skip_invalid": True}, {"format": "matrix"}])
        try:
            networks = read_all(damaged(content, rng), file, **options)
        except InputError as error:
            cause, cure = str(error).split("\n")
            assert file in cause
            assert cure
            continue
        for network in networks:
            ends = np.stack((network.source, network.target))
            assert len(set(network.labels)) == len(network.labels) > ends.max(initial=0)
            assert (ends.dtype, ends.min(initial=0)) == (np.int32, 0)
            assert np.isfinite(network.weight).sum() == len(network.weight) == ends.shape[1]


@pytest.mark.parametrize("name", targets())
def test_the_fuzzers_checks_hold_on_its_seeds_and_on_damaged_ones(name):
    rng, target = random.Random(name), targets()[name]
    assert target.seeds
    for seed in target.seeds:
        check(target, b"\0" + seed)
    for _ in range(TRIES):
        check(target, rng.randbytes(1) + damaged(rng.choice(target.seeds), rng))
