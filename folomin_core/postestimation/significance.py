"""Which loadings are significant whatever the rotation, and which only under the chosen one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from folomin_core.inference.estimates import Estimates
from folomin_core.inference.rotation_robust import ROBUST_ERRORS, robust_errors, why_not_robust
from folomin_core.progress import Callback, Progress
from folomin_core.result import Analysis

NEITHER, THIS_ROTATION, ROBUST = range(3)
GRADES = {
    ROBUST: "Positive",
    THIS_ROTATION: "Positive, only under this rotation",
    NEITHER: "Not significant",
    -THIS_ROTATION: "Negative, only under this rotation",
    -ROBUST: "Negative",
}


@dataclass(frozen=True, eq=False)
class GradedSignificance:
    """The tests of the standardized loadings, with plain and with rotation-robust errors.

    grades: items × factors. `ROBUST` passes both tests and `THIS_ROTATION` only the plain one,
        each with the loading's sign. `NEITHER` is 0.
    is_graded: False if there is only the plain test, because of a single factor or for the
        `reason` given. Whatever passes it is then marked ±`ROBUST`.
    """

    grades: pd.DataFrame
    is_graded: bool
    reason: str | None = None

    @property
    def labels(self) -> dict[int, str]:
        """A legend: the grades that can occur, from positive to negative."""
        shown = (grade for grade in GRADES if self.is_graded or abs(grade) != THIS_ROTATION)
        return {grade: GRADES[grade] for grade in shown}

    def counts(self) -> pd.DataFrame:
        """A row per factor."""
        found = {"positive": self.grades == ROBUST, "negative": self.grades == -ROBUST}
        if self.is_graded:
            found["only_under_this_rotation"] = self.grades.abs() == THIS_ROTATION
        found["not_significant"] = self.grades == NEITHER
        counts = pd.DataFrame({name: each.sum() for name, each in found.items()})
        return counts.reset_index(names="factor")


def graded_significance(
    result: Analysis,
    level: float = 0.05,
    correction: str | None = "bh",
    smallest: float = 0.0,
    robust: bool = True,
) -> GradedSignificance:
    """As `Estimates.significance`. With `robust` False, only the plain test is made."""
    plain = result.standardized_loadings.significance(level, correction, smallest)
    if not robust or (wider := robust_loadings(result)) is None:
        return GradedSignificance(ROBUST * plain, False, why_no_robust_loadings(result))
    # Wider errors raise every p-value, so what passes this test has passed the plain one.
    return GradedSignificance(plain + wider.significance(level, correction, smallest), True)


def why_no_robust_loadings(result: Analysis) -> str | None:
    """A sentence for the user, or None if the result has them or has only one factor."""
    return why_not_robust(result.details.transform, result.settings)


def robust_loadings(
    result: Analysis, standardized: bool = True, progress: Callback | None = None
) -> Estimates | None:
    """`Analysis.rotation_robust_loadings` on either scale, or None where they cannot be had or
    would only repeat the plain ones.
    """
    if len(result.factors) == 1 or why_no_robust_loadings(result):
        return None
    details, plain = result.details, result.standardized_loadings
    if ROBUST_ERRORS not in result.cache:
        result.cache[ROBUST_ERRORS] = robust_errors(
            plain.se.to_numpy(),
            details.unrotated,
            details.transform,
            result.settings,
            Progress(progress),
        )
    robust = result.rotation_robust_loadings
    if standardized:
        return robust
    scale = (details.unrotated.unit * details.unrotated.sd)[:, None]
    added = (robust.se**2 - plain.se**2) * scale**2
    return replace(result.loadings, se=(result.loadings.se**2 + added).apply(np.sqrt))
