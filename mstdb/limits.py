"""The largest input that mstdb accepts, and the memory and cores that it may use."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mstdb.errors import InputError, LimitError

MAX_NODES = 2_000_000_000  # ids are 32-bit integers, in memory and in SQL
MAX_EDGES = 2_000_000_000
MAX_LABEL_LENGTH = 10_000
MAX_NAME_LENGTH = 500  # names are indexed, and Postgres bounds the size of an index entry
MAX_ATTRIBUTES = 1000  # of one graph, and of its nodes
MAX_ATTRIBUTE_NAME_LENGTH = 200
MAX_VALUE_LENGTH = 10_000
MAX_NESTING = 100
MAX_UNPACKED_BYTES = 64 * 2**30
MAX_SAMPLES = 100_000_000
MAX_JOBS = 4096
MAX_SEED = 2**63 - 1
POOR_FROM = 0.05  # the share of missing calls past which labs commonly reject a genome

UNSTORABLE = re.compile("[\0\ud800-\udfff]")  # no text in Postgres, or none in UTF-8

_BYTES_PER_NODE = 40
_BYTES_PER_EDGE = 60
_ALWAYS_FITS = 256 * 2**20  # asking the system takes as long as solving 10⁴ nodes
_PROCESS = Path("/proc/self")


def check_size(n_nodes: int, n_edges: int, what: str = "The graph") -> None:
    """Refuse a graph that is past the limits, or too large to solve in the free memory."""
    for count, limit, unit in ((n_nodes, MAX_NODES, "nodes"), (n_edges, MAX_EDGES, "edges")):
        if count > limit:
            raise LimitError(
                f"{what} has {count:,} {unit}, past the limit of {limit:,}.\nUse a smaller graph."
            )
    check_memory(
        n_nodes * _BYTES_PER_NODE + n_edges * _BYTES_PER_EDGE,
        f"{what} ({n_nodes:,} nodes, {n_edges:,} edges)",
    )


def check_memory(n_bytes: int, what: str) -> None:
    """Refuse work that needs more memory than this process can still get."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (free := free_memory()):
        raise LimitError(
            f"{what} needs about {n_bytes / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is "
            "free.\nUse a smaller input or a larger machine."
        )


def free_memory() -> int:
    """Return the bytes left under the tightest of RAM, `ulimit -v` and the quotas of cgroups."""
    import psutil

    bounds = [psutil.virtual_memory().available]
    used = psutil.Process().memory_info()
    if sys.platform != "win32" and sys.platform != "darwin":  # which do not enforce this limit
        import resource  # psutil cannot read it under some of conda's Pythons

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            bounds.append(address_space - used.vms)
    for group in _control_groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # the file of the other version, or "max"
                bounds.append(int((group / name).read_text()) - _memory_held(group, used.rss))
    return max(0, int(min(bounds)))


def count_cores() -> int:
    """Return how many cores this process may use, under its affinity and any CPU quota."""
    has_affinity = hasattr(os, "sched_getaffinity")
    bounds = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for group in _control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # the files of the other version, or "max"
                words = " ".join((group / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    bounds.append(math.ceil(quota / period))
    return min(bounds)


def count_jobs(jobs: int | None) -> int:
    """Return `jobs`, checked, or by default the cores that this process may use."""
    if jobs is None:
        return count_cores()
    if isinstance(jobs, bool) or jobs not in range(1, MAX_JOBS + 1):
        raise InputError(
            f"The number of jobs cannot be {jobs!r}.\nGive a whole number from 1 to {MAX_JOBS}."
        )
    return int(jobs)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's Linux cgroup, and of each group above it.

    A quota on any of them binds: SLURM sets it on the job, two or three levels above the task.
    """
    try:
        memberships = (_PROCESS / "cgroup").read_text().splitlines()
        mounts = (_PROCESS / "mountinfo").read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if controllers and controller not in controllers.split(","):  # version 2 names none
            continue
        for mount in mounts:
            fields = mount.split()
            root, folder, kind, options = fields[3], fields[4], fields[-3], fields[-1].split(",")
            wanted = (
                kind == "cgroup" and controller in options if controllers else kind == "cgroup2"
            )
            # In a container, the root of the mount is the container's own group.
            if wanted and Path(group).is_relative_to(root):
                inner = Path(group).relative_to(root)
                yield from (Path(folder, level) for level in (inner, *inner.parents))


def _memory_held(group: Path, own: int) -> int:
    """Return what all of a cgroup's processes hold, apart from cached files, which can go."""
    try:
        counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    except OSError:
        return own
    return int(counts.get("anon") or counts.get("total_rss") or own)
