"""What the fits return. Importing this module loads neither SciPy nor Numba."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mstdb.errors import InputError
from mstdb.results.presentation import Columns, Tabular, from_records

if TYPE_CHECKING:
    from mstdb.analysis.fits.laws import Law


@dataclass(frozen=True, kw_only=True)
class LawChoice(Tabular):
    """The law that the values from `xmin` up follow, or the finding that none can be named."""

    shape: str  # "power law", "exponential", "log-normal", "undecided" or "none"
    law: Law | None  # has `exponent`, or `rate`, or `mu` and `sigma`
    xmin: float
    n_tail: int
    tail_fraction: float
    distance: float  # Kolmogorov–Smirnov, from the law; without one, from the nearest of the three
    judged_by: str  # "test", or "distance" where the values are too many for a test

    def summary(self) -> str:
        """Return the shape, and the range and the rule by which it was judged."""
        return f"Shape from {self.xmin:.3g} up: {self.shape} (judged by {self.judged_by})."

    def density(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the law's probability or density at x ≥ xmin, on the scale of all the data."""
        if self.law is None:
            raise InputError(
                f'The shape is "{self.shape}", so there is no law.\nCheck `law` first.'
            )
        return self.tail_fraction * self.law.density(x)


class _Sample(Protocol):
    """The data behind a fit, which answer the questions that take simulations."""

    @property
    def choice(self) -> LawChoice: ...

    @property
    def exponent_error(self) -> float | None: ...

    def goodness_of_fit(self, samples: int) -> float: ...


class _WithSample:
    """Keeps the data in a slot, where `vars`, `asdict` and `==` do not see them."""

    __slots__ = ("_sample",)
    _sample: _Sample

    def _resting_on(self, sample: _Sample) -> Self:
        object.__setattr__(self, "_sample", sample)
        return self

    def __setstate__(self, state: Any) -> None:
        # Pickle would assign to the slot, which a frozen class refuses.
        for part in state if isinstance(state, tuple) else [state]:
            for name, value in part.items():
                object.__setattr__(self, name, value)

    def _data(self) -> _Sample:
        if not hasattr(self, "_sample"):
            raise InputError("This fit was made without its data.\nFit the data again.")
        return self._sample


@dataclass(frozen=True, kw_only=True)
class PowerLawFit(_WithSample, Tabular):
    """p(x) ∝ x^−exponent for x ≥ xmin. Read `shape` first: it says whether that law holds.

    `shape`, `choice` and `resampled_stderr` take simulations, which run when they are first read.
    """

    exponent: float
    stderr: float  # of the exponent, for this xmin and independent values
    xmin: float
    ks: float  # Kolmogorov–Smirnov distance between the tail and the power law
    n: int
    n_tail: int
    tail_fraction: float
    method: str  # "discrete", "continuous" or "binned"
    rate: float  # p(x) ∝ exp(−rate·x)
    log_likelihood_ratio: float  # positive where the power law fits better
    vuong_z: float
    p_value: float  # two-sided, for "both fit equally well"
    preferred: str  # "power law", "exponential" or "undecided"; the better need not fit

    @property
    def shape(self) -> str:
        """The law that holds: "power law", "exponential", "log-normal", "undecided" or "none"."""
        return self.choice.shape

    @property
    def choice(self) -> LawChoice:
        """The shape with its evidence: the law's parameters, range and distance."""
        return self._data().choice

    @property
    def resampled_stderr(self) -> float | None:
        """The exponent's error over resamples of the runs or values, each with its own `xmin`."""
        return self._data().exponent_error

    def goodness_of_fit(self, samples: int = 999) -> float:
        """Return the p-value of Clauset, Shalizi and Newman. A small one rejects the power law."""
        return self._data().goodness_of_fit(samples)

    def record(self) -> dict[str, Any]:
        """Return a row for programs: the fields, then the shape with its own law's parameters."""
        choice = self.choice
        return vars(self) | {
            "shape": choice.shape,
            "shape_xmin": choice.xmin,
            "shape_fraction": choice.tail_fraction,
            "shape_distance": choice.distance,
            "judged_by": choice.judged_by,
            "shape_rate": getattr(choice.law, "rate", None),
            "shape_mu": getattr(choice.law, "mu", None),
            "shape_sigma": getattr(choice.law, "sigma", None),
            "resampled_stderr": self.resampled_stderr if choice.shape == "power law" else None,
        }

    def summary(self) -> str:
        """Return the shape, and the range and the rule by which it was judged."""
        return self.choice.summary()

    def _columns(self, most: int | None = None) -> Columns:
        return from_records([{"shape": self.shape} | self.record()])

    def power_law(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the fitted probability or density at x ≥ xmin, on the scale of all the data."""
        if self.method == "discrete":
            from mstdb.analysis.fits.zeta import scaled_zeta

            norm = float(scaled_zeta(np.array([self.exponent]), np.array([self.xmin]))[0, 0])
        else:
            norm = self.xmin / (self.exponent - 1)
        ratio = np.asarray(x, dtype=np.float64) / self.xmin
        return self.tail_fraction / norm * ratio**-self.exponent

    def exponential(self, x: ArrayLike) -> NDArray[np.float64]:
        """Return the same for the exponential."""
        at_xmin = -float(np.expm1(-self.rate)) if self.method == "discrete" else self.rate
        excess = np.asarray(x, dtype=np.float64) - self.xmin
        return self.tail_fraction * at_xmin * np.exp(-self.rate * excess)


@dataclass(frozen=True, kw_only=True)
class AlphaFit(Tabular):
    """ln α = intercept + slope · ln N, and whether α has levelled off.

    The tail is the larger half of the sizes. An error that the data cannot give is None.
    """

    slope: float
    stderr: float | None
    intercept: float
    tail_slope: float
    tail_stderr: float | None
    levels_off: str  # "yes", "no" or "undecided"
    limit: float | None  # α at the largest size, only where it levels off
    n_sizes: int
    tail_from: int  # the smallest size in the tail

    def line(self, n: ArrayLike) -> NDArray[np.float64]:
        """Return the fitted α at these sizes."""
        return np.exp(self.intercept + self.slope * np.log(np.asarray(n, dtype=np.float64)))
