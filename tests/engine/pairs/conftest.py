import pytest

from mstdb.engine.pairs import filtering, kd_tree, pair_sets, workload


@pytest.fixture
def small_blocks(monkeypatch):
    """Cut a small table into as many blocks and tasks as a large one has."""
    monkeypatch.setattr(pair_sets, "_BLOCK_PAIRS", 64)
    monkeypatch.setattr(pair_sets, "_LONG_ROW", 100)
    monkeypatch.setattr(filtering, "_FEW_PAIRS", 0)
    monkeypatch.setattr(kd_tree, "_TASK_LEAVES", 2)


@pytest.fixture
def always_kd_tree(monkeypatch):
    monkeypatch.setattr(workload, "_FEWEST_POINTS", 0)
    monkeypatch.setattr(workload, "_POINTS_PER_ORTHANT", 0)
