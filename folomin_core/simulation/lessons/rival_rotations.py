"""Why rotation-robust intervals exist: a larger sample cannot choose between rotations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from folomin_core.analysis import fit
from folomin_core.arrays import Array
from folomin_core.rotation.transforms import matching, permuted
from folomin_core.simulation.designs import questionnaire_sample
from folomin_core.simulation.solution import Estimated

ITEMS_PER_FACTOR, FACTORS = 6, 3
CORRELATION = 0.3
# The standard deviations of the cross-loadings that a demonstration can offer.
SPREADS = (0.0, 0.04, 0.08)


@dataclass(frozen=True, eq=False)
class TwoIntervals:
    """The true cross-loadings from the lowest up, and one sample's with each kind of error."""

    truth: Array
    plain: Estimated
    robust: Estimated


def two_intervals(people: int, spread: float, seed: int = 0) -> TwoIntervals:
    """Analyse one sample of a questionnaire whose cross-loadings scatter about zero by `spread`.

    The seed alone decides the questionnaire's pattern, so that more people narrow the plain
    intervals around the same, slightly wrong, rotation. At a spread of 0 the two kinds are close.
    """
    rng, own = np.random.default_rng(seed), np.eye(FACTORS).repeat(ITEMS_PER_FACTOR, axis=0)
    truth = np.where(own, rng.uniform(0.5, 0.75, own.shape), spread * rng.normal(size=own.shape))
    data = questionnaire_sample(np.random.default_rng([people, seed]), truth, people, CORRELATION)
    result = fit(pd.DataFrame(data.answers), FACTORS, inference="analytic")
    estimate = result.standardized_loadings.estimate.to_numpy()
    crossed = np.flatnonzero(own == 0)
    crossed = crossed[np.argsort(truth.flat[crossed], kind="stable")]
    matched = (
        permuted(estimate, each.se.to_numpy(), matching(estimate, truth))
        for each in (result.standardized_loadings, result.rotation_robust_loadings)
    )
    plain, robust = (Estimated(values.flat[crossed], se.flat[crossed]) for values, se in matched)
    return TwoIntervals(truth.flat[crossed] + 0.0, plain, robust)
