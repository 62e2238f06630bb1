"""The sentences of a null test. Each says only what one of its p-values shows."""

from collections.abc import Sequence

from mstdb.analysis.permutation import Table, two_sided_p
from mstdb.analysis.theta import Theta
from mstdb.feedback import all_of
from mstdb.results import NullMeasure

SIGNIFICANCE = 0.05
FEWEST_TO_DECIDE = 39  # the least two-sided p-value is 2 / (samples + 1)
SMALLEST_THETA = 0.2  # a tenfold k_i·k_j changes the mean weight by a factor of 1.6

# The measures that follow from the tree's edges without their weights, as a sentence names them.
SHAPE_MEASURES = {
    "leaf_fraction": "leaf fraction",
    "max_degree": "largest degree",
    "kappa": "κ",
    "diameter": "diameter",
    "mean_path_length": "mean path length",
    "max_betweenness": "largest betweenness",
    "tree_hierarchy": "tree hierarchy",
}
_WEIGHT_MEASURES = {"alpha": "the total weight", "bottleneck": "the bottleneck"}


def on_shape_and_weight(measures: Sequence[NullMeasure], shape_p: float, samples: int) -> list[str]:
    """Tell of the shape, and apart from it of α and the bottleneck, which a few edges can move."""
    if samples < FEWEST_TO_DECIDE:
        return [f"A test at {SIGNIFICANCE:.0%} needs {FEWEST_TO_DECIDE} samples or more."]
    if shape_p > SIGNIFICANCE:
        shape = (
            f"The tree's shape cannot be told from the shapes that shuffled weights give "
            f"(p = {shape_p:.2g})."
        )
        return [shape, _on_weight(measures)]
    unusual = [
        SHAPE_MEASURES[m.measure]
        for m in measures
        if m.measure in SHAPE_MEASURES and _is_unusual(m)
    ]
    where = (
        f" It differs from the trees of shuffled weights in {all_of(unusual)}." if unusual else ""
    )
    return [
        f"The weights shape the tree (p = {shape_p:.2g}).{where}",
        "That shows only that the weights are not spread at random. Distances in space, "
        "or correlations between series, have this effect by themselves.",
        _on_weight(measures),
    ]


def _on_weight(measures: Sequence[NullMeasure]) -> str:
    told = [m for m in measures if m.measure in _WEIGHT_MEASURES and m.p_value is not None]
    parts = []
    for one in told:
        state = "not unusual"
        if _is_unusual(one):
            state = "higher" if (one.observed or 0) > (one.null_mean or 0) else "lower"
        parts.append(f"{_WEIGHT_MEASURES[one.measure]} is {state} (p = {one.p_value:.2g})")
    sentence = f"Compared with the shuffles, {' and '.join(parts)}"
    if any(map(_is_unusual, told)):
        return f"{sentence}. This concerns the tree's weights, not its shape."
    return f"{sentence}."


def _is_unusual(measure: NullMeasure) -> bool:
    return measure.p_value is not None and measure.p_value <= SIGNIFICANCE


def on_type(theta: Theta, p_value: float, samples: int) -> tuple[str, str]:
    """Return the behaviour, and a sentence on it."""
    figures = f"θ = {theta.value:.2f} ± {theta.stderr:.2f}, p = {p_value:.2g}"
    neither = "The network behaves like neither type 1 nor type 2"
    if samples < FEWEST_TO_DECIDE:
        return "neither", f"The network's type is undecided ({figures})."
    if p_value > SIGNIFICANCE:
        return "neither", f"{neither}: its weights show no trend with k_i·k_j ({figures})."
    if abs(theta.value) < SMALLEST_THETA:
        return "neither", f"{neither}: its weights change only slightly with k_i·k_j ({figures})."
    behaviour, edges = ("type 1", "heavier") if theta.value > 0 else ("type 2", "lighter")
    sentence = (
        f"The network behaves like {behaviour}: edges between nodes of high degree are {edges}, "
        f"whatever the cause ({figures})."
    )
    if abs(theta.value) - 2 * theta.stderr < SMALLEST_THETA:
        sentence += (
            f" The type is uncertain: it needs |θ| ≥ {SMALLEST_THETA}, and the estimate is less "
            "than two standard errors above that."
        )
    return behaviour, sentence


def on_hubs(log_products: Table) -> str:
    """Compare the sum of ln(k_i·k_j) over the tree's edges, in row 0, with the shuffles' sums."""
    p_value = two_sided_p(log_products)
    if p_value > SIGNIFICANCE:
        return f"The tree uses such edges about as much as the shuffles do (p = {p_value:.2g})."
    more = log_products[0] > log_products[1:].mean()
    return (
        f"The tree {'favours' if more else 'avoids'} edges between nodes of high degree, "
        f"compared with the shuffles (p = {p_value:.2g})."
    )
