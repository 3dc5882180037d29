"""Data with known loadings: the paper's design, and ordinary questionnaires."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from folomin_core.arrays import Array, matrix_power

LARGEST_DENSE_LOADING = 2.5
SIMPLE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Simulated:
    """Answers (n, q), with the loadings (q, r) and scores (n, r) that made them."""

    answers: Array
    loadings: Array
    scores: Array


def paper_loadings(rng: Generator, items: int, signal: float, factors: int = 5) -> Array:
    """Section 6.1: a tenth of the rows are simple, led by the identity matrix; the others are
    normal, with entries below `signal` (λ) set to zero.
    """
    dense = rng.standard_normal((items, factors))
    loadings = np.sign(dense) * np.minimum(np.abs(dense), LARGEST_DENSE_LOADING)
    loadings[np.abs(dense) < signal] = 0
    each = max(1, int(SIMPLE_SHARE * items / factors))
    sizes = np.concatenate([np.ones(factors), rng.uniform(1, 2, (each - 1) * factors)])
    loadings[: each * factors] = np.tile(np.eye(factors), (each, 1)) * sizes[:, None]
    return loadings


def paper_scores(rng: Generator, people: int, tau: float, factors: int = 5) -> Array:
    """Factors l and h correlate at τ^|l − h|. Mean squares are exactly 1, and at τ = 0 the
    scores are exactly orthogonal.
    """
    place = np.arange(factors)
    scores = _normal(rng, people, tau ** np.abs(place[:, None] - place))
    return (
        scores @ matrix_power(scores.T @ scores / people, -0.5) if tau == 0 else unit_scaled(scores)
    )


def questionnaire_loadings(
    rng: Generator, items: int, factors: int, crossed: float = 0.25
) -> Array:
    """Standardized loadings in blocks. About three items in ten are reverse-keyed, and a share
    `crossed` also load on a second factor; each factor's first two items never do.
    """
    own = np.arange(items) * factors // items
    loadings = np.eye(factors)[own] * rng.uniform(0.45, 0.8, (items, 1))
    candidates = np.flatnonzero(np.arange(items) - np.searchsorted(own, own) >= 2)
    chosen = rng.permutation(candidates)[: int(crossed * items) * (factors > 1)]
    second = (own[chosen] + rng.integers(1, max(factors, 2), len(chosen))) % factors
    loadings[chosen] = np.minimum(loadings[chosen], 0.65)
    loadings[chosen, second] = rng.uniform(0.25, 0.45, len(chosen)) * rng.choice(
        [-1, 1], len(chosen)
    )
    return np.asarray(loadings * np.where(rng.random((items, 1)) < 0.3, -1, 1) + 0.0)


def small_cross_loadings(
    rng: Generator, items: int, factors: int, share: float = 0.3, agreeing: float = 1.0
) -> Array:
    """A `share` of the cross-loadings are 0.1 to 0.2 in size, and the rest exactly zero. Each has
    its item's own sign with the chance `agreeing`.
    """
    main = questionnaire_loadings(rng, items, factors, crossed=0)
    signs = np.sign(main.sum(axis=1, keepdims=True)) * np.sign(agreeing - rng.random(main.shape))
    small = signs * rng.uniform(0.1, 0.2, main.shape) * (rng.random(main.shape) < share)
    return np.where(main == 0, small, np.clip(main, -0.72, 0.72)) + 0.0


def near_zero_loadings(rng: Generator, items: int, factors: int, sd: float = 0.06) -> Array:
    """A questionnaire in which no loading is exactly zero."""
    loadings = questionnaire_loadings(rng, items, factors)
    return np.where(loadings == 0, rng.normal(0, sd, loadings.shape), loadings)


def bifactor_loadings(rng: Generator, items: int, groups: int, spread: float = 0.15) -> Array:
    """A general factor, then group factors in blocks. An item's general loading lies up to
    `spread` above 0.55 and its group loading as far below 0.45, or the reverse. At a spread of 0
    the two are proportional.
    """
    shift = rng.uniform(-spread, spread, (items, 1))
    own = np.eye(groups)[np.arange(items) * groups // items]
    return np.hstack([0.55 + shift, own * (0.45 - shift)])


def paper(
    rng: Generator, people: int, items: int, signal: float = 0.1, tau: float = 0.0
) -> Simulated:
    loadings, scores = paper_loadings(rng, items, signal), paper_scores(rng, people, tau)
    return Simulated(responses(rng, scores @ loadings.T, "logistic"), loadings, scores)


def questionnaire(
    rng: Generator,
    people: int,
    items: int,
    factors: int,
    correlation: float = 0.3,
    crossed: float = 0.25,
    categories: int | None = None,
    missing: float = 0.0,
) -> Simulated:
    """Items of unit variance, perhaps cut into categories 1, 2, … at skewed thresholds."""
    loadings = questionnaire_loadings(rng, items, factors, crossed)
    return questionnaire_sample(rng, loadings, people, correlation, categories, missing)


def questionnaire_sample(
    rng: Generator,
    loadings: Array,
    people: int,
    correlation: float,
    categories: int | None = None,
    missing: float = 0.0,
) -> Simulated:
    """New respondents to a questionnaire whose standardized loadings are given."""
    items, factors = loadings.shape
    correlations = np.where(np.eye(factors), 1, correlation)
    scores = _normal(rng, people, correlations)
    unique = np.maximum(1 - np.einsum("ja,ab,jb->j", loadings, correlations, loadings), 0.01)
    answers = scores @ loadings.T + np.sqrt(unique) * rng.standard_normal((people, items))
    if categories is not None:
        width = 3.2 / categories
        position = (answers + rng.uniform(-0.7, 0.7, items)) / width + categories / 2
        answers = np.clip(np.ceil(position), 1, categories)
    if missing:
        answers[rng.random(answers.shape) < missing] = np.nan
    return Simulated(answers, loadings, scores)


def wide_table(
    rng: Generator, people: int, items: int, factors: int, risk: str, strength: float = 1.0
) -> Simulated:
    """Questionnaire-like loadings times `strength`, with answers that suit the joint `risk`."""
    loadings = strength * questionnaire_loadings(rng, items, factors)
    scores = _normal(rng, people, np.where(np.eye(factors), 1, 0.3))
    scores = unit_scaled(scores - scores.mean(axis=0))
    intercepts = rng.uniform(-0.5, 1, items)
    return Simulated(responses(rng, intercepts + scores @ loadings.T, risk), loadings, scores)


def responses(rng: Generator, theta: Array, risk: str) -> Array:
    """Binary, count, heavy-tailed or normal answers around θ."""
    if risk == "logistic":
        return np.asarray(rng.random(theta.shape) < expit(theta), float)
    if risk == "poisson":
        return np.asarray(rng.poisson(np.exp(theta)), float)
    noise = (
        rng.standard_t(2.5, theta.shape) / 2
        if risk == "huber"
        else rng.standard_normal(theta.shape)
    )
    return np.asarray(theta + noise)


def unit_scaled(scores: Array) -> Array:
    return np.asarray(scores / np.sqrt((scores**2).mean(axis=0)))


def _normal(rng: Generator, people: int, correlations: Array) -> Array:
    return np.asarray(
        rng.standard_normal((people, len(correlations))) @ matrix_power(correlations, 0.5)
    )
