"""One method's estimates, laid out like the truth so that the two can be compared."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from folomin_core.arrays import Array
from folomin_core.errors import FolominError
from folomin_core.inference.estimates import Estimates
from folomin_core.result import Analysis
from folomin_core.rotation.transforms import matching, permuted
from folomin_core.simulation.designs import Simulated

LEVEL = 0.95
# Half an interval's width, in standard errors.
REACH = float(ndtri((1 + LEVEL) / 2))


@dataclass(frozen=True, eq=False)
class Estimated:
    """Estimates and standard errors, (rows, r) each. NaN marks what the fit left out."""

    estimate: Array
    se: Array

    def covers(self, truth: Array | float) -> Array:
        """An entry without an interval counts as a miss."""
        return np.asarray(np.abs(self.estimate - truth) <= REACH * self.se)


@dataclass(frozen=True, eq=False)
class Solution:
    loadings: Estimated
    scores: Estimated


def answer_table(data: Simulated) -> pd.DataFrame:
    return pd.DataFrame(data.answers, columns=item_names(len(data.loadings)))


def item_names(count: int) -> list[str]:
    return [f"item{number + 1}" for number in range(count)]


def aligned(result: Analysis, data: Simulated) -> Solution:
    """A fit of `answer_table(data)`, with the truth's order and signs of factors."""
    items, people = pd.Index(item_names(len(data.loadings))), pd.RangeIndex(len(data.scores))
    found = result.loadings.estimate.reindex(items).fillna(0).to_numpy()
    permutation = matching(found, data.loadings)
    return Solution(
        _arranged(result.loadings, items, permutation),
        _arranged(result.scores, people, permutation),
    )


def comparable_loadings(result: Analysis, truth: Array, risk: str) -> tuple[Estimated, Array]:
    """For a user's own fit of simulated data: its loadings, and the truth for the items it kept."""
    factors, names = truth.shape[1], pd.Index(item_names(len(truth)))
    if len(result.factors) != factors or result.settings.risk != risk:
        raise FolominError(
            f"The true loadings are those of {factors} factors under the {risk} risk, and cannot "
            "be compared with another model's. Run the analysis with those settings."
        )
    kept = names.isin(result.items)
    permutation = matching(result.loadings.estimate.loc[names[kept]].to_numpy(), truth[kept])
    return _arranged(result.loadings, names[kept], permutation), truth[kept]


def _arranged(table: Estimates, rows: pd.Index, permutation: Array) -> Estimated:
    estimate, se = (each.reindex(rows).to_numpy() for each in (table.estimate, table.se))
    return Estimated(*permuted(estimate, se, permutation))
