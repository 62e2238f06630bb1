"""Quotas of cgroups, on folders laid out as Linux documents them."""

import os

import pytest

import mstdb
from mstdb import limits

MB = 10**6
V2 = "30 24 0:26 {root} {mount}/unified rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "33 32 0:30 {root} {mount}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "36 32 0:33 {root} {mount}/memory rw shared:9 - cgroup cgroup rw,memory\n"
)
V1_FILES = {
    "memory/{}memory.limit_in_bytes": 900 * MB,
    "memory/{}memory.stat": f"cache {700 * MB}\nrss 0\ntotal_rss {500 * MB}",
    "cpu/{}cpu.cfs_quota_us": 250_000,
    "cpu/{}cpu.cfs_period_us": 100_000,
}
V2_FILES = {
    "unified/{}memory.max": 900 * MB,
    "unified/{}memory.stat": f"anon {500 * MB}\nfile {700 * MB}",
    "unified/{}cpu.max": "250000 100000",
}
NO_QUOTA = {
    "unified/job/step/memory.max": "max",
    "unified/job/step/cpu.max": "max 100000",
    "memory/job/step/memory.limit_in_bytes": 2**63 - 4096,
    "cpu/job/step/cpu.cfs_quota_us": -1,
    "cpu/job/step/cpu.cfs_period_us": 100_000,
}


@pytest.mark.parametrize(
    ("groups", "mounts", "root", "files", "level"),
    [
        pytest.param("0::/", V2, "/", V2_FILES, "", id="container"),
        pytest.param("0::/job/step", V2, "/", V2_FILES, "job/", id="slurm"),
        pytest.param(
            "4:memory:/d/1\n2:cpu,cpuacct:/d/1", V1, "/d/1", V1_FILES, "", id="container-v1"
        ),
        pytest.param(
            "4:memory:/job/step\n2:cpu,cpuacct:/job/step\n0::/",
            V1 + V2,
            "/",
            V1_FILES,
            "job/",
            id="slurm-v1",
        ),
    ],
)
def test_the_tightest_quota_binds(tmp_path, monkeypatch, groups, mounts, root, files, level):
    process = {"cgroup": groups, "mountinfo": mounts.format(root=root, mount=tmp_path)}
    for name, content in (process | NO_QUOTA | files).items():
        (path := tmp_path / name.format(level)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{content}".strip() + "\n")
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)

    assert limits.count_jobs(None) == 3
    assert limits.free_memory() == 400 * MB
    with pytest.raises(mstdb.LimitError, match=r"0\.4 GB is free"):
        limits.check_size(10**6, 10**7)


def test_without_cgroups_the_affinity_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {3, 5}, raising=False)
    assert limits.count_cores() == 2


@pytest.mark.parametrize("jobs", [0, -1, 1.5, True, "2", 5000])
def test_a_number_of_jobs_that_makes_no_sense_is_refused(jobs):
    with pytest.raises(mstdb.InputError, match="number of jobs"):
        limits.count_jobs(jobs)
