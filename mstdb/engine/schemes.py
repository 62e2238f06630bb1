"""The weight schemes. Each uses only arithmetic that gives the same bits on every machine."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.engine import portable
from mstdb.engine.checks import sum_overflows
from mstdb.engine.jit import kernel
from mstdb.engine.scheme_names import Scheme, parse_scheme
from mstdb.engine.streams import Stream, permutation, uniforms
from mstdb.engine.topology import NodeIds, Topology, Weights
from mstdb.errors import InputError
from mstdb.lazy import load
from mstdb.option_names import option

_CORRELATION_SLACK = 4 * 2.0**-23  # four roundings in single precision, which scanners' data have


@dataclass(frozen=True)
class Inputs:
    """What a scheme may draw on."""

    scheme: str
    topology: Topology
    given: Weights | None
    stream: Stream | None
    name_edge: Callable[[int], str] | None

    @property
    def original(self) -> Weights:
        if self.given is None:
            raise InputError(
                f"The scheme {self.scheme} needs the weights of a file, and this graph has none.\n"
                "Choose a scheme such as product or uniform."
            )
        return self.given

    @property
    def random(self) -> Stream:
        if self.stream is None:
            raise InputError(f"The scheme {self.scheme} is random.\nGive it a seed.")
        return self.stream

    def end_degrees(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        degrees = self.topology.degrees
        return degrees[self.topology.source], degrees[self.topology.target]

    def refuse(self, edge: int, cause: str, cure: str) -> InputError:
        if self.name_edge is None:
            name = f"{self.topology.source[edge]} – {self.topology.target[edge]}"
        else:
            name = self.name_edge(edge)
        return InputError(f"The scheme {self.scheme} stops at the edge {name}: {cause}.\n{cure}")

    def in_range(self, weight: Weights, cure: str) -> Weights:
        """Refuse weights that have overflowed, alone or in their sum, or underflowed to 0."""
        if (bad := np.isinf(weight) | (weight == 0)).any():
            edge = int(bad.argmax())
            size = "large" if weight[edge] else "small"
            raise self.refuse(edge, f"its new weight is too {size} for a 64-bit float", cure)
        if sum_overflows(weight):
            edge = int(np.abs(weight).argmax())
            cause = f"its new weight {weight[edge]} makes the total too large for a 64-bit float"
            raise self.refuse(edge, cause, cure)
        return weight


def weigh(
    scheme: Scheme | str,
    topology: Topology,
    original: Weights | None,
    stream: Stream | None,
    name_edge: Callable[[int], str] | None = None,
) -> Weights:
    """Return finite weights with a finite sum, or name the edge that stops the scheme.

    `original` holds the cleaned weights of a file, and the scheme "original" returns that array.
    """
    scheme = parse_scheme(scheme) if isinstance(scheme, str) else scheme
    inputs = Inputs(scheme.name, topology, original, stream, name_edge)
    weight: Weights = load(scheme.rule)(inputs, *map(float, scheme.name.split(":")[1:]))
    return weight


def _original(inputs: Inputs) -> Weights:
    return inputs.original


def _product(inputs: Inputs, invert: bool = False) -> Weights:
    topology = inputs.topology
    weight = np.empty(topology.n_edges)
    _multiply_degrees(topology.source, topology.target, topology.degrees, invert, weight)
    return weight


def _inverse_product(inputs: Inputs) -> Weights:
    return _product(inputs, invert=True)


def _max(inputs: Inputs) -> Weights:
    return np.maximum(*inputs.end_degrees()).astype(np.float64)


def _min(inputs: Inputs) -> Weights:
    return np.minimum(*inputs.end_degrees()).astype(np.float64)


def _inverse_max(inputs: Inputs) -> Weights:
    return 1.0 / _max(inputs)


def _inverse_min(inputs: Inputs) -> Weights:
    return 1.0 / _min(inputs)


def _power(inputs: Inputs, theta: float) -> Weights:
    weight = _product(inputs)
    _raise_to(weight, theta)
    return inputs.in_range(weight, "Choose an exponent nearer to 0.")


def _ratio(inputs: Inputs) -> Weights:
    at_source, at_target = inputs.end_degrees()
    weight = np.true_divide(at_target, at_source, dtype=np.float64)
    backwards = inputs.topology.source > inputs.topology.target
    np.true_divide(at_source, at_target, out=weight, where=backwards)
    return weight


def _uniform(inputs: Inputs) -> Weights:
    return uniforms(inputs.random, inputs.topology.n_edges)


def _exponential(inputs: Inputs) -> Weights:
    weight = _uniform(inputs)
    _negate_logs(weight)
    return weight


def _unit(inputs: Inputs) -> Weights:
    return np.ones(inputs.topology.n_edges)


def _inverse(inputs: Inputs) -> Weights:
    original = inputs.original
    if not original.all():
        edge = int((original == 0).argmax())
        cure = (
            f"To prefer heavy edges, keep the original weights and pass {option('maximum', True)}."
        )
        raise inputs.refuse(edge, "its weight is 0, which has no inverse", cure)
    with np.errstate(over="ignore", under="ignore"):
        return inputs.in_range(1.0 / original, "Rescale the weights.")


def _abs(inputs: Inputs) -> Weights:
    return np.abs(inputs.original)


def _correlation(inputs: Inputs) -> Weights:
    original = inputs.original
    limit = 1.0 + _CORRELATION_SLACK
    if original.min(initial=0.0) < -limit or original.max(initial=0.0) > limit:
        edge = int((np.abs(original) > limit).argmax())
        cause = f"its weight {original[edge]} is not a correlation"
        raise inputs.refuse(edge, cause, "Use weights from −1 to 1, or another scheme.")
    weight = np.clip(original, -1.0, 1.0)
    np.subtract(1.0, weight, out=weight)
    weight *= 2.0
    return np.sqrt(weight, out=weight)


def _shuffled(inputs: Inputs) -> Weights:
    return inputs.original[permutation(inputs.random, inputs.topology.n_edges)]


def _reachability(inputs: Inputs, k: float) -> Weights:
    """Refuse a network. The pairs of a table get these weights from `pairs.reachability`."""
    raise InputError(
        f"The scheme {inputs.scheme} needs a table of distances, and this graph is a network.\n"
        f"If its file is a matrix of distances, ingest it with {option('kind', 'distances')}."
    )


@kernel
def _multiply_degrees(
    source: NodeIds, target: NodeIds, degrees: NDArray[np.int32], invert: bool, weight: Weights
) -> None:
    for edge in range(len(weight)):
        product = float(degrees[np.uint32(source[edge])]) * degrees[np.uint32(target[edge])]
        weight[edge] = 1.0 / product if invert else product


@kernel
def _raise_to(weight: Weights, theta: float) -> None:
    for edge in range(len(weight)):
        weight[edge] = portable.power(weight[edge], theta)


@kernel
def _negate_logs(weight: Weights) -> None:
    for edge in range(len(weight)):
        weight[edge] = -portable.log(weight[edge])
