"""The optimal forest of a table's pairs, by the solver that suits it."""

from typing import cast

from mstdb.engine.pairs.filtering import filtered_forest
from mstdb.engine.pairs.kinds import METRICS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges
from mstdb.engine.pairs.pair_weights import check_work
from mstdb.engine.pairs.point_metrics import Space
from mstdb.engine.pairs.reachability import checked_rank
from mstdb.engine.pairs.scanning import NameEdge, Scan, prepare
from mstdb.engine.pairs.spatial_forest import spatial_forest
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.pairs.workload import bytes_per_job, suits_kd_tree


def pair_forest(
    observations: Observations,
    scheme: str,
    *,
    maximum: bool = False,
    jobs: int | None = None,
    name_edge: NameEdge | None = None,
) -> PairEdges:
    """Return the forest that `kruskal` gives on all pairs, with its weights under the scheme.

    Among equal weights the lowest id wins. The answer is the same for any number of `jobs`, which
    is by default the number of cores. If a pair stops the scheme, `name_edge` names it by its id.
    """
    k = checked_rank(observations, scheme) or 1
    check_work(observations, scheme, maximum)
    if suits_kd_tree(observations, scheme, maximum):
        with Threads(jobs) as threads:
            forest = spatial_forest(cast(Space, prepare(observations)), threads, k)
        if not (forest.weight > METRICS[observations.metric].revised_above).any():
            return forest
    with Threads(jobs, bytes_per_job(observations)) as threads:
        return filtered_forest(Scan(observations, scheme, name_edge, jobs), bool(maximum), threads)
