"""The joint engine: scores and loadings are both parameters, as in the paper."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from folomin_core.arrays import Array, power, ridged
from folomin_core.models.joint import newton
from folomin_core.models.joint.problem import JointProblem
from folomin_core.models.joint.start import huber_bends, starting_point
from folomin_core.models.scoring import RiskScorer
from folomin_core.models.unrotated import Unrotated
from folomin_core.preparing.coding import Coding, coding_for
from folomin_core.preparing.sample import Answers
from folomin_core.progress import Progress
from folomin_core.risks import risk_for
from folomin_core.settings import Settings

LOGISTIC_VARIANCE = np.pi**2 / 3
# The correction for noisy scores is a first-order one, so it is not trusted beyond this share.
MOST_NOISE_SHARE = 0.5
# Where scores run off, they are held to a length that one normal sample in two would exceed.
EXPECTED_BEYOND = 0.7
LEAST_GAIN = 0.9
RESAMPLE_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class JointFit:
    """`people` and `items` hold the risk's minimiser, in the layout of `newton`.

    residual_noise: (q,), the sampling variance of each item's residual variance.
    score_noise: the largest share of a factor's score variance that is noise.
    """

    problem: JointProblem
    people: Array
    items: Array
    unrotated: Unrotated
    scorer: RiskScorer
    scores: Array
    score_covariances: Array
    person_intercepts: Array
    residual_noise: Array
    score_noise: float
    deviance: float

    @property
    def rotated_scale(self) -> Array:
        """Takes a row of `items` to the scale of `unrotated`."""
        return np.asarray(_model_unit(self.scorer.coding) / self.unrotated.unit)

    def resampled(self, counts: Array) -> tuple[Array, Array, Array, Array]:
        """Refit with each row of `counts` as respondent weights.

        Returns loadings (b, q, r), units and spreads (b, q), and which fits succeeded.
        """
        coding, fits = self.scorer.coding, []
        rotated_unit = self.rotated_scale
        for count in counts:
            chosen = np.repeat(np.arange(len(count)), count)
            problem = replace(self.problem, table=self.problem.table.rows(chosen))
            people, items, done = problem.minimise(
                self.people[chosen], self.items, RESAMPLE_TOLERANCE
            )
            if self.scorer.adjusted:
                people, items, _ = _corrected(problem, people, items)
            variance = _residual_variance(problem, coding, people, items)[0]
            loadings = items[:, : problem.r]
            spread = np.sqrt((loadings**2).sum(axis=1) + variance) * rotated_unit
            fits.append((loadings * rotated_unit[:, None], self.unrotated.unit, spread, done))
        loadings, unit, spread, succeeded = (np.array(part) for part in zip(*fits, strict=True))
        return loadings, unit, spread, succeeded


def default_bound(r: int) -> float:
    """M: beyond any normal score vector, and a logit slope that already means separation."""
    return float(max(8.0, np.ceil(r**0.5 + 5)))


def fit_joint(
    answers: Answers, risks: tuple[str, ...], r: int, settings: Settings, progress: Progress
) -> JointFit:
    plain, bound = settings.procedure == "paper", settings.bound or default_bound(r)
    coding = coding_for(answers, risks, centred=settings.intercept, one_unit=plain)
    coded = coding.encode(answers.values)
    people, items = starting_point(coded, coding, r, settings.intercept, settings.person_intercept)
    bends = huber_bends(coded, coding, people, items)
    table = newton.Table.of(coded, risk_for(risks, bends))
    problem = JointProblem(table, r, settings.intercept, settings.person_intercept, bound)

    people, items, converged = problem.minimise(people, items, progress=progress.part(0, 0.8))
    axes = np.linalg.eigh(items[:, :r].T @ items[:, :r])[1][:, ::-1]
    people[:, :r], items[:, :r] = people[:, :r] @ axes, items[:, :r] @ axes
    return finish_joint(problem, coding, bends, (people, items), converged, settings, progress)


def finish_joint(
    problem: JointProblem,
    coding: Coding,
    bends: Array,
    minimiser: tuple[Array, Array],
    converged: bool,
    settings: Settings,
    progress: Progress,
) -> JointFit:
    """From the risk's minimiser (people, items) to loadings, scores and their noise."""
    plain, correct = settings.procedure == "paper", bool(settings.bias_correction)
    (people, items), table, r, bound = minimiser, problem.table, problem.r, problem.bound
    items_at_bound = newton.on_bound(items[:, :r], bound)
    people_at_bound = newton.on_bound(people[:, :r], bound)

    progress(0.8, "Measuring the noise")
    inflation = np.eye(r)
    if correct and table.risk.curved and people_at_bound.any():
        # A few percent of scores at M would hold most of the variance, and so set the scale.
        reach = float(np.sqrt(chdtri(r, EXPECTED_BEYOND / len(people))))
        problem, bound = replace(problem, score_bound=reach), min(bound, reach)
    if correct:
        people, items, inflation = _corrected(problem, people, items)
    likelihood = coding.having("logistic", "poisson")
    noise = problem.sums(people, items, True, meat=True).sandwich(likelihood)[:, :r, :r]
    score_inflation = np.eye(r)
    if correct:
        n, q = table.values.shape
        freedom = n / max(n - r - 1, 1) * q / max(q - r, 1)
        noise = freedom * inflation @ noise @ inflation
        score_inflation = freedom**0.5 * _inflation(items[:, :r], noise, items_at_bound)
    scorer = RiskScorer(
        coding, items, bends, settings.person_intercept, bound, correct, score_inflation
    )
    progress(0.9, "Scoring respondents")
    adjusted, (people, covariances) = people[:, :r], scorer.refined(table, people)
    if correct and table.risk.curved:
        gain = (adjusted * people[:, :r]).sum() / (people[:, :r] ** 2).sum()
        scorer = replace(scorer, gain=float(np.clip(gain, LEAST_GAIN, 1)))
    people_at_bound |= newton.on_bound(people[:, :r], bound)
    share = _noise_share(people[:, :r], covariances, people_at_bound)[0]
    covariances[people_at_bound] = np.nan

    variance, residual_noise, deviance = _residual_variance(problem, coding, people, items)
    # The paper rotates loadings in the data's units; the tuned procedure is free of units.
    scale = _model_unit(coding) if plain else np.ones(len(items))
    loadings = items[:, :r]
    unrotated = Unrotated(
        loadings=loadings * scale[:, None],
        noise=noise * scale[:, None, None] ** 2,
        unit=_model_unit(coding) / scale,
        spread=np.sqrt((loadings**2).sum(axis=1) + variance) * scale,
        at_bound=items_at_bound,
        converged=converged,
    )
    return JointFit(
        problem,
        *minimiser,
        unrotated,
        scorer,
        scorer.gain * people[:, :r],
        scorer.gain**2 * covariances,
        people[:, r],
        residual_noise * scale**4,
        float(share.max()),
        deviance,
    )


def _model_unit(coding: Coding) -> Array:
    return np.where(coding.having("squared", "huber"), coding.unit, 1.0)


def _corrected(problem: JointProblem, people: Array, items: Array) -> tuple[Array, Array, Array]:
    """Remove the scale bias, and return the scores' second moments too.

    Fitted scores vary more than true ones, by their own noise. Giving the true scores unit
    variance in place of the fitted ones shrinks the loadings to their right size.
    """
    r = problem.r
    people, items = problem.adjusted(people, items)
    at_bound = newton.on_bound(people[:, :r], min(problem.bound, problem.score_bound))
    noise = problem.sums(people, items, False, meat=True).sandwich(False)[:, :r, :r]
    share, axes = _noise_share(people[:, :r], noise, at_bound)
    signal = (axes * (1 - np.minimum(share, MOST_NOISE_SHARE))) @ axes.T
    people, items = people.copy(), items.copy()
    people[:, :r] = people[:, :r] @ power(signal, -0.5)
    items[:, :r] = items[:, :r] @ power(signal, 0.5)
    return people, items, np.linalg.inv(signal)


def _noise_share(rows: Array, noise: Array, at_bound: Array) -> tuple[Array, Array]:
    """Eigenvalues and axes of the rows' mean noise, relative to their second moments."""
    usable = ~at_bound if not at_bound.all() else at_bound
    whiten = power(rows.T @ rows / len(rows), -0.5, 1e-12)
    relative = whiten @ noise[usable] @ whiten
    # A row with almost no information must not swamp the mean.
    size = np.trace(relative, axis1=1, axis2=2) / rows.shape[1]
    share, axes = np.linalg.eigh((relative / np.maximum(size, 1)[:, None, None]).mean(axis=0))
    return share, axes


def _inflation(loadings: Array, noise: Array, at_bound: Array) -> Array:
    """How much noise in the loadings makes a score's plug-in sandwich too small."""
    share, axes = _noise_share(loadings, noise, at_bound)
    root = power(ridged(loadings.T @ loadings), 0.5)
    inflate = (axes / (1 - np.minimum(share, MOST_NOISE_SHARE))) @ axes.T
    return np.asarray(np.linalg.solve(root, inflate @ root))


def _residual_variance(
    problem: JointProblem, coding: Coding, people: Array, items: Array
) -> tuple[Array, Array, float]:
    """What the factors leave of each item's variance on the scale of θ, its noise, the deviance."""
    table, r = problem.table, problem.r
    count = len(people) if table.given is None else np.maximum(table.given.sum(axis=0), 1)
    first, second = problem.deviances(people, items)
    continuous = coding.having("squared", "huber")
    freedom = len(items) / max(len(items) - r, 1)
    variance = np.select(
        [continuous, coding.having("logistic")],
        [first / count * freedom, LOGISTIC_VARIANCE],
        # The log-normal approximation to a count's variance on the log scale.
        np.log1p(count / np.maximum(np.abs(table.values.sum(axis=0)), 0.5)),
    )
    variance = variance + items[:, r] ** 2 * people[:, r].var()
    noise = continuous * np.maximum(second / count - (first / count) ** 2, 0) / count
    return np.maximum(variance, 1e-12), noise, float(first.sum())
