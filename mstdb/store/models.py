"""The tables, as the newest revision in `migrations/` leaves them."""

from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Double,
    ForeignKey,
    Integer,
    MetaData,
    SmallInteger,
    Text,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Key = Annotated[int, mapped_column(Integer, primary_key=True, autoincrement=False)]
Seed = Annotated[int, mapped_column(BigInteger)]
Flag = Annotated[int, mapped_column(SmallInteger)]  # 0 or 1, which both SQL shells print alike

# A unique constraint does not compare NULLs, so "no seed" needs a value. The views hide it.
NO_SEED = -1

# Rows lie in key order, so those of one graph or run are one contiguous range. The large tables
# have no foreign keys, whose check costs more than the insert; `verify` looks for orphans.
_CLUSTERED: dict[str, Any] = {"sqlite_with_rowid": False}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double}


class LastIdRow(Base):
    """The last id given out for each table: never reused, and the same on both databases."""

    __tablename__ = "last_ids"

    table_name: Mapped[str] = mapped_column(primary_key=True)
    last_id: Mapped[int]


class GraphRow(Base):
    __tablename__ = "graphs"

    graph_id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    model: Mapped[str]
    parameters: Mapped[str]
    seed: Mapped[Seed | None]
    sample: Mapped[int | None]
    n_nodes: Mapped[int]
    n_edges: Mapped[int]
    content_hash: Mapped[str]  # of edges, labels and original weights together
    edges_hash: Mapped[str]
    labels_hash: Mapped[str | None]  # NULL where nodes go by their ids and `nodes` has no rows
    source_file: Mapped[str | None]
    source_sha256: Mapped[str | None]
    source_format: Mapped[str | None]
    source_options: Mapped[str | None]
    duplicates: Mapped[str | None]
    n_self_loops: Mapped[int]
    n_merged: Mapped[int]
    n_merged_differing: Mapped[int]
    n_skipped: Mapped[int]
    standalone: Mapped[Flag]  # was stored outside any experiment, and so outlives them
    has_rows: Mapped[Flag]
    created_at: Mapped[str]


class NodeRow(Base):
    __tablename__ = "nodes"
    __table_args__ = _CLUSTERED

    graph_id: Mapped[Key]
    node_id: Mapped[Key]
    label: Mapped[str]


class EdgeRow(Base):
    __tablename__ = "edges"
    __table_args__ = _CLUSTERED

    graph_id: Mapped[Key]
    edge_id: Mapped[Key]
    source: Mapped[int]
    target: Mapped[int]


class WeightingRow(Base):
    __tablename__ = "weightings"
    __table_args__ = (UniqueConstraint("graph_id", "scheme", "seed"),)

    weighting_id: Mapped[Key]
    graph_id: Mapped[int] = mapped_column(ForeignKey("graphs.graph_id"))
    scheme: Mapped[str]
    seed: Mapped[Seed]
    weights_hash: Mapped[str]
    has_rows: Mapped[Flag]


class EdgeWeightRow(Base):
    __tablename__ = "edge_weights"
    __table_args__ = _CLUSTERED

    weighting_id: Mapped[Key]
    edge_id: Mapped[Key]
    weight: Mapped[float]


class RunRow(Base):
    __tablename__ = "runs"
    __table_args__ = (
        UniqueConstraint("weighting_id", "objective", "tie_seed"),
        CheckConstraint("objective IN ('minimum', 'maximum')", name="objective"),
    )

    run_id: Mapped[Key]
    weighting_id: Mapped[int] = mapped_column(ForeignKey("weightings.weighting_id"))
    objective: Mapped[str]
    tie_seed: Mapped[Seed]  # NO_SEED where ties go by edge id
    n_tree_edges: Mapped[int]
    graph_weight: Mapped[float]
    tree_weight: Mapped[float]
    alpha: Mapped[float | None]
    tree_hash: Mapped[str]
    has_rows: Mapped[Flag]
    has_measures: Mapped[Flag]
    version: Mapped[str]
    created_at: Mapped[str]
    load_seconds: Mapped[float]
    solve_seconds: Mapped[float]
    store_seconds: Mapped[float]


class MstEdgeRow(Base):
    __tablename__ = "mst_edges"
    __table_args__ = _CLUSTERED

    run_id: Mapped[Key]
    edge_id: Mapped[Key]


class DegreeCountRow(Base):
    __tablename__ = "degree_counts"
    __table_args__ = _CLUSTERED

    run_id: Mapped[Key]
    degree: Mapped[Key]
    nodes: Mapped[int]


class BinCountRow(Base):
    __tablename__ = "bin_counts"
    __table_args__ = _CLUSTERED

    run_id: Mapped[Key]
    bin: Mapped[Key]
    edges: Mapped[int]


class WeightBinRow(Base):
    """The bounds of those bins of the fixed grid that some run has used."""

    __tablename__ = "weight_bins"

    bin: Mapped[Key]
    low: Mapped[float]
    high: Mapped[float]


class TreeMeasuresRow(Base):
    __tablename__ = "tree_measures"

    run_id: Mapped[Key] = mapped_column(ForeignKey("runs.run_id"))
    leaf_fraction: Mapped[float | None]
    max_degree: Mapped[int]
    kappa: Mapped[float | None]
    diameter: Mapped[int]
    mean_path_length: Mapped[float | None]
    max_betweenness: Mapped[float]
    tree_hierarchy: Mapped[float | None]
    bottleneck: Mapped[float | None]
    is_unique: Mapped[Flag]


class ExperimentRow(Base):
    """Model, parameters and seed are those of a sweep, and NULL for a set of users' graphs."""

    __tablename__ = "experiments"

    experiment_id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    model: Mapped[str | None]
    parameters: Mapped[str | None]
    seed: Mapped[Seed | None]
    n_rows: Mapped[int] = mapped_column(BigInteger)  # in the next three tables, to notice a loss
    created_at: Mapped[str]


class ExperimentPlanRow(Base):
    """The most samples that a sweep has asked for, in one group of runs."""

    __tablename__ = "experiment_plans"

    experiment_id: Mapped[Key] = mapped_column(ForeignKey("experiments.experiment_id"))
    n_nodes: Mapped[Key]
    scheme: Mapped[str] = mapped_column(primary_key=True)
    objective: Mapped[str] = mapped_column(primary_key=True)
    ties: Mapped[str] = mapped_column(primary_key=True)
    samples: Mapped[int]


class ExperimentGraphRow(Base):
    __tablename__ = "experiment_graphs"
    __table_args__ = _CLUSTERED

    experiment_id: Mapped[Key] = mapped_column(ForeignKey("experiments.experiment_id"))
    graph_id: Mapped[Key] = mapped_column(ForeignKey("graphs.graph_id"), index=True)


class SweepRunRow(Base):
    """The runs that a sweep counts as its own, since sweeps with one seed share their graphs."""

    __tablename__ = "sweep_runs"
    __table_args__ = _CLUSTERED

    experiment_id: Mapped[Key] = mapped_column(ForeignKey("experiments.experiment_id"))
    run_id: Mapped[Key] = mapped_column(ForeignKey("runs.run_id"), index=True)


class NullTestRow(Base):
    __tablename__ = "null_tests"
    __table_args__ = (UniqueConstraint("graph_id", "scheme", "objective", "samples", "seed"),)

    null_test_id: Mapped[Key]
    graph_id: Mapped[int] = mapped_column(ForeignKey("graphs.graph_id"))
    scheme: Mapped[str]
    objective: Mapped[str]
    samples: Mapped[int]
    seed: Mapped[Seed]
    joint_p_value: Mapped[float]
    theta: Mapped[float | None]
    theta_stderr: Mapped[float | None]
    theta_p_value: Mapped[float | None]
    behaviour: Mapped[str]
    verdict: Mapped[str]
    result_hash: Mapped[str]  # of the question, the answer and the measures
    version: Mapped[str]
    created_at: Mapped[str]


class NullMeasureRow(Base):
    __tablename__ = "null_test_measures"

    null_test_id: Mapped[Key] = mapped_column(ForeignKey("null_tests.null_test_id"))
    position: Mapped[Key]
    measure: Mapped[str]
    observed: Mapped[float | None]
    null_mean: Mapped[float | None]
    null_std: Mapped[float | None]
    p_value: Mapped[float | None]
