"""The result of the null test."""

import re
from dataclasses import dataclass
from typing import Any

from mstdb.results.presentation import Columns, Tabular, from_records


@dataclass(frozen=True, kw_only=True)
class NullMeasure(Tabular):
    """One measure of the real tree beside its values under shuffled weights."""

    measure: str
    observed: float | None
    null_mean: float | None
    null_std: float | None
    p_value: float | None  # two-sided


@dataclass(frozen=True, kw_only=True)
class NullTest(Tabular):
    """Whether a graph's weights shape its tree, and θ in ⟨w⟩ ∼ (k_i·k_j)^θ."""

    graph: str
    scheme: str
    objective: str
    samples: int
    seed: int
    measures: tuple[NullMeasure, ...]
    joint_p_value: float  # for all the measures at once
    theta: float | None
    theta_stderr: float | None
    theta_p_value: float | None
    behaviour: str  # "type 1", "type 2" or "neither"
    verdict: str  # the findings, in sentences
    shape_p_value: float | None = None  # for the measures of shape alone; None under method 1
    method: int = 1  # 1 for a test that release 1.0.0 stored, 2 since

    def records(self) -> list[dict[str, Any]]:
        """Return a row for each measure, with the values that all of them share."""
        shared = {key: value for key, value in vars(self).items() if key != "measures"}
        return [vars(measure) | shared for measure in self.measures]

    def findings(self) -> list[str]:
        """Return the verdict's findings. A sentence with no p-value explains the one before it."""
        found: list[str] = []
        for sentence in re.split(r"(?<=\.) (?=[A-Z])", self.verdict):
            if found and "p = " not in sentence:
                sentence = f"{found.pop()} {sentence}"
            found.append(sentence)
        return found

    def summary(self) -> str:
        """Return the verdict."""
        return self.verdict

    def _columns(self, most: int | None = None) -> Columns:
        return from_records(self.records())
