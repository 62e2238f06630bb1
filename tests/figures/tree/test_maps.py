import networkx as nx
import numpy as np
import pytest

from mstdb.analysis.coordinates import Coordinates
from mstdb.errors import InputError
from mstdb.figures.tree.maps import project, segments
from tests.figures.samples import topology_of


def placed(longitudes, surface="earth", region=None):
    """Project a path along the equator."""
    x = np.array(longitudes, float)
    path = topology_of(nx.path_graph(len(x)))
    return project(Coordinates(x, 0 * x, ("x", "y"), surface), path, region)


@pytest.mark.parametrize(
    "eastward", [[170, -170, -100], [-30, 20, 100], [0, 170, -20], [100, -100, 0, 90]]
)
def test_the_globe_is_cut_where_no_edge_crosses(eastward):
    assert (np.diff(placed(eastward)[0][:, 0]) > 0).all()
    assert (np.diff(placed(eastward, "sky")[0][:, 0]) < 0).all()


def test_an_edge_across_the_cut_leaves_and_returns():
    points, _, grid = placed([0, 120, -120, 10])
    lines, edge = segments(np.stack([points[:-1], points[1:]], axis=1), grid.period)
    assert len(lines) == 4
    degrees = (lines[:, 1, 0] - lines[:, 0, 0]) * 360 / grid.period
    assert degrees == pytest.approx(np.array([120, 120, 130])[edge])


@pytest.mark.parametrize("region", [(5, -1, 6, 1), (0, 1, 2, -1), (0, -1, np.inf, 1)])
def test_a_region_without_nodes_is_refused(region):
    with pytest.raises(InputError, match="holds no node"):
        placed([1, 2], "plane", region)
