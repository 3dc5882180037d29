"""Fits the joint model, and measures the errors of its loadings and scores."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from folomin_core.arrays import Array
from folomin_core.models.joint import newton
from folomin_core.models.joint.corrections import (
    bias_corrected,
    error_shares,
    model_unit,
    residual_variance,
    score_inflation_of,
)
from folomin_core.models.joint.model import JointFit
from folomin_core.models.joint.problem import JointProblem
from folomin_core.models.joint.scoring import RiskScorer
from folomin_core.models.joint.start import huber_deltas, starting_point
from folomin_core.models.unrotated import Unrotated
from folomin_core.preparing.coding import Coding, coding_for
from folomin_core.preparing.sample import Sample
from folomin_core.progress import Progress
from folomin_core.risks import risk_for
from folomin_core.settings import Settings

# Where scores run off, they are held to a length that one normal sample in two would exceed.
EXPECTED_EXCEEDANCES = 0.7
LEAST_GAIN = 0.9


def default_bound(r: int) -> float:
    """M: beyond any normal score vector, and a logit slope that already means separation."""
    return float(max(8.0, np.ceil(r**0.5 + 5)))


def fit_joint(
    sample: Sample, risks: tuple[str, ...], r: int, settings: Settings, progress: Progress
) -> JointFit:
    plain, bound = settings.procedure == "paper", settings.bound or default_bound(r)
    coding = coding_for(sample, risks, centred=settings.intercept, one_unit=plain)
    coded = coding.encode(sample.values)
    people, items = starting_point(coded, coding, r, settings.intercept, settings.person_intercept)
    huber_delta = huber_deltas(coded, coding, people, items)
    table = newton.MaskedTable.of(coded, risk_for(risks, huber_delta))
    problem = JointProblem(table, r, settings.intercept, settings.person_intercept, bound)

    people, items, converged = problem.minimise(people, items, progress=progress.part(0, 0.8))
    axes = np.linalg.eigh(items[:, :r].T @ items[:, :r])[1][:, ::-1]
    people[:, :r], items[:, :r] = people[:, :r] @ axes, items[:, :r] @ axes
    return finish_joint(
        problem, coding, huber_delta, (people, items), converged, settings, progress
    )


def finish_joint(
    problem: JointProblem,
    coding: Coding,
    huber_delta: Array,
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
    if correct and table.risk.is_likelihood and people_at_bound.any():
        # A few percent of scores at M would hold most of the variance, and so set the scale.
        reach = float(np.sqrt(chdtri(r, EXPECTED_EXCEEDANCES / len(people))))
        problem, bound = replace(problem, score_bound=reach), min(bound, reach)
    if correct:
        people, items, inflation = bias_corrected(problem, people, items)
    likelihood = coding.likelihood
    row_covariance = problem.sums(people, items, True, meat=True).sandwich(likelihood)[:, :r, :r]
    score_inflation = np.eye(r)
    if correct:
        n, q = table.values.shape
        freedom = n / max(n - r - 1, 1) * q / max(q - r, 1)
        row_covariance = freedom * inflation @ row_covariance @ inflation
        score_inflation = freedom**0.5 * score_inflation_of(
            items[:, :r], row_covariance, items_at_bound
        )
    scorer = RiskScorer(
        coding, items, huber_delta, settings.person_intercept, bound, correct, score_inflation
    )
    progress(0.9, "Scoring respondents")
    adjusted, (people, covariances) = people[:, :r], scorer.refined(table, people)
    if correct and table.risk.is_likelihood:
        gain = (adjusted * people[:, :r]).sum() / (people[:, :r] ** 2).sum()
        scorer = replace(scorer, gain=float(np.clip(gain, LEAST_GAIN, 1)))
    people_at_bound |= newton.on_bound(people[:, :r], bound)
    share = error_shares(people[:, :r], covariances, people_at_bound)[0]
    covariances[people_at_bound] = np.nan

    variance, residual_sampling_variance, deviance = residual_variance(
        problem, coding, people, items
    )
    # The paper rotates loadings in the data's units; the tuned procedure is free of units.
    scale = model_unit(coding) if plain else np.ones(len(items))
    loadings = items[:, :r]
    unrotated = Unrotated(
        loadings=loadings * scale[:, None],
        row_covariance=row_covariance * scale[:, None, None] ** 2,
        unit=model_unit(coding) / scale,
        sd=np.sqrt((loadings**2).sum(axis=1) + variance) * scale,
        at_bound=items_at_bound,
        converged=converged,
        independent_rows=True,
    )
    return JointFit(
        problem,
        *minimiser,
        unrotated,
        scorer,
        scorer.gain * people[:, :r],
        scorer.gain**2 * covariances,
        people[:, r],
        residual_sampling_variance * scale**4,
        float(share.max()),
        deviance,
    )
