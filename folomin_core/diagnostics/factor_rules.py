"""Rules for the number of factors. Each returns its whole curve, so that it can be shown."""

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.models.joint.model import default_bound
from folomin_core.models.joint.newton import Table
from folomin_core.models.joint.problem import JointProblem
from folomin_core.models.joint.start import starting_point
from folomin_core.preparing.coding import coding_for
from folomin_core.preparing.sample import Answers
from folomin_core.progress import Progress
from folomin_core.risks import risk_for
from folomin_core.settings import Settings

# Three standard deviations let noise through about once in 200 tables; the 95th percentile
# would do so once in 20.
NOISE_DEVIATIONS = 3.0
# A surplus factor converges slowly, but its gain is clear long before.
CRITERION_ROUNDS = 8
WORSE_IN_A_ROW = 2


def noise_eigenvalues(pair_counts: Array) -> tuple[Array, Array]:
    """Parallel analysis: the mean and upper limit of each eigenvalue if no items were related."""
    q, n = len(pair_counts), int(pair_counts.max())
    rng, draws = np.random.default_rng(0), []
    # Correlations from fewer respondents are noisier. Sorting makes item order irrelevant.
    order = np.argsort(pair_counts.sum(axis=0), kind="stable")
    widen = np.sqrt(n / np.maximum(pair_counts[np.ix_(order, order)], 3))
    for _ in range(200 if q <= 60 else 40 if q <= 400 else 15):
        if n > q:
            # Bartlett's decomposition gives a Wishart matrix without simulating n rows.
            root = np.tril(rng.normal(size=(q, q)), -1)
            root += np.diag(np.sqrt(rng.chisquare(n - 1 - np.arange(q))))
        else:
            root = rng.normal(size=(q, n - 1))
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        draws.append(np.linalg.eigvalsh((root @ root.T - np.eye(q)) * widen)[::-1] + 1)
    mean = np.mean(draws, axis=0)
    return mean, mean + NOISE_DEVIATIONS * np.std(draws, axis=0, ddof=1)


def average_partials(matrix: Array, most: int) -> Array:
    """Velicer's MAP: the mean squared correlation left after 0, 1, … principal components."""
    values, vectors = np.linalg.eigh(matrix)
    left, q, curve = matrix.copy(), len(matrix), []
    for k in range(1, min(most, q - 2) + 2):
        variances = np.diag(left)
        if variances.min() < 1e-8:
            break
        curve.append(((left**2 / np.outer(variances, variances)).sum() - q) / (q * (q - 1)))
        left = left - values[-k] * np.outer(vectors[:, -k], vectors[:, -k])
    return np.array(curve)


def information_criteria(
    answers: Answers, risks: tuple[str, ...], settings: Settings, most: int, progress: Progress
) -> pd.DataFrame:
    """By number of factors: the deviance, Chen and Li's JIC and, for continuous items, Bai and
    Ng's IC2. Continuous items enter the JIC through a normal likelihood with one variance.
    """
    risks = tuple("squared" if risk == "huber" else risk for risk in risks)
    coding = coding_for(answers, risks, centred=settings.intercept)
    coded, (n, q) = coding.encode(answers.values), answers.values.shape
    people, items = starting_point(
        coded, coding, most, settings.intercept, settings.person_intercept
    )
    table, continuous = Table.of(coded, risk_for(risks, np.ones(q))), coding.having("squared")
    given = np.full(q, n) if table.given is None else table.given.sum(axis=0)
    cells, longer, rows = given.sum(), max(n, q), []
    for k in range(most + 1):
        progress(k / (k + 5), f"Trying {k} factors")
        kept = [*range(k), -2, -1]
        problem = JointProblem(
            table, k, settings.intercept, settings.person_intercept, default_bound(k)
        )
        fit = people[:, kept], items[:, kept]
        if k > 0:
            fit = problem.minimise(*fit, tolerance=1e-3, rounds=CRITERION_ROUNDS)[:2]
        elif settings.intercept and coding.having("poisson").any():
            counts = coding.having("poisson")
            fit[1][counts, -1] = np.log((table.values.sum(axis=0) / given)[counts])
        deviances = problem.deviances(*fit)[0]
        measured = given[continuous].sum()
        spread = np.log(max(deviances[continuous].sum() / max(measured, 1), 1e-12))
        misfit = measured * spread + deviances[~continuous].sum()
        row = {"deviance": deviances.sum(), "JIC": misfit + k * longer * np.log(cells / longer)}
        if continuous.all():
            row["IC2"] = spread + k * (n + q) / (n * q) * np.log(min(n, q))
        rows.append(row)
        if k - pd.DataFrame(rows).drop(columns="deviance").idxmin().max() >= WORSE_IN_A_ROW:
            break
    return pd.DataFrame(rows).rename_axis("factors")
