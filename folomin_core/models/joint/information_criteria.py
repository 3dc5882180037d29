"""Information criteria for the number of factors in a wide table."""

import numpy as np
import pandas as pd

from folomin_core.models.joint.fitting import default_bound
from folomin_core.models.joint.newton import MaskedTable
from folomin_core.models.joint.problem import JointProblem
from folomin_core.models.joint.start import starting_point
from folomin_core.preparing.coding import coding_for
from folomin_core.preparing.sample import Sample
from folomin_core.progress import Progress
from folomin_core.risks import RISKS, risk_for
from folomin_core.settings import Settings

# A surplus factor converges slowly, but its gain is clear long before.
CRITERION_ROUNDS = 8
WORSE_IN_A_ROW = 2


def information_criteria(
    sample: Sample, risks: tuple[str, ...], settings: Settings, most: int, progress: Progress
) -> pd.DataFrame:
    """By number of factors: the deviance, Chen and Li's JIC and, for continuous items, Bai and
    Ng's IC2. Continuous items enter the JIC through a normal likelihood with one variance.
    """
    risks = tuple("squared" if RISKS[risk].answers == "continuous" else risk for risk in risks)
    coding = coding_for(sample, risks, centred=settings.intercept)
    coded, (n, q) = coding.encode(sample.values), sample.values.shape
    people, items = starting_point(
        coded, coding, most, settings.intercept, settings.person_intercept
    )
    table, continuous = (
        MaskedTable.of(coded, risk_for(risks, np.ones(q))),
        coding.having("continuous"),
    )
    observed = np.full(q, n) if table.observed is None else table.observed.sum(axis=0)
    cells, longer, rows = observed.sum(), max(n, q), []
    for k in range(most + 1):
        progress(k / (k + 5), f"Trying {k} factors")
        kept = [*range(k), -2, -1]
        problem = JointProblem(
            table, k, settings.intercept, settings.person_intercept, default_bound(k)
        )
        fit = people[:, kept], items[:, kept]
        if k > 0:
            fit = problem.minimise(*fit, tolerance=1e-3, rounds=CRITERION_ROUNDS)[:2]
        elif settings.intercept and coding.having("counts").any():
            counts = coding.having("counts")
            fit[1][counts, -1] = np.log((table.values.sum(axis=0) / observed)[counts])
        deviances = problem.deviances(*fit)[0]
        measured = observed[continuous].sum()
        sd = np.log(max(deviances[continuous].sum() / max(measured, 1), 1e-12))
        misfit = measured * sd + deviances[~continuous].sum()
        row = {"deviance": deviances.sum(), "JIC": misfit + k * longer * np.log(cells / longer)}
        if continuous.all():
            row["IC2"] = sd + k * (n + q) / (n * q) * np.log(min(n, q))
        rows.append(row)
        if k - pd.DataFrame(rows).drop(columns="deviance").idxmin().max() >= WORSE_IN_A_ROW:
            break
    return pd.DataFrame(rows).rename_axis("factors")
