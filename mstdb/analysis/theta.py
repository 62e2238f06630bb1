"""The exponent θ in ⟨w⟩ ∼ (k_i·k_j)^θ."""

import math
from dataclasses import dataclass

import numpy as np

from mstdb.engine.topology import Topology, Weights

_LARGEST_THETA = 1e15


@dataclass(frozen=True)
class Theta:
    value: float
    stderr: float


def centred_log_products(topology: Topology) -> Weights:
    """Return ln(k_i·k_j) of each edge less its mean: exact zeros where all are equal."""
    degree = topology.degrees.astype(np.float64)
    logs = np.log(degree[topology.source] * degree[topology.target])
    logs -= logs[0]
    centred: Weights = logs - logs.mean()
    return centred


def obstacle(x: Weights, weight: Weights) -> str | None:
    """Return the reason why these centred log-products and weights give no θ, if there is one."""
    if weight.min() < 0:
        return "some weights are negative"
    if weight.min() == weight.max():
        return "all weights are equal"
    if not x.any():
        return "every edge has the same k_i·k_j"
    if not x[weight > 0].min() < -1e-12 < 1e-12 < x[weight > 0].max():
        return "too many weights are zero"
    return None


def estimate_theta(x: Weights, weight: Weights) -> Theta:
    """Regress the mean weight on k_i·k_j by gamma quasi-likelihood, where no obstacle stands.

    A line through ln w would follow the geometric mean and lose the zeros. Here θ is the value
    at which w / (k_i·k_j)^θ is uncorrelated with ln(k_i·k_j). The error is the sandwich estimate,
    which assumes nothing about the spread of the weights.
    """
    from scipy.optimize import brentq

    with np.errstate(divide="ignore"):
        log_weight = np.log(weight)

    def relative(theta: float) -> Weights:
        logs = log_weight - theta * x
        ratio: Weights = np.exp(logs - logs.max())
        return ratio / float(ratio.mean())

    def score(theta: float) -> float:
        return float(np.sum(relative(theta) * x))

    reach = 2.0
    while not score(-reach) > 0 > score(reach) and reach < _LARGEST_THETA:
        reach *= 4
    theta = float(brentq(score, -reach, reach, xtol=1e-13, maxiter=500))
    ratio = relative(theta)
    spread = np.sum(((ratio - 1) * x) ** 2) * len(x) / max(len(x) - 2, 1)
    return Theta(theta, math.sqrt(spread) / float(np.sum(ratio * x * x)))
