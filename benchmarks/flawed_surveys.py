"""Simulated questionnaires with the flaws of real fieldwork, in any combination."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, ndtri

from folomin_core.arrays import Array, matrix_power
from folomin_core.simulation.designs import questionnaire_loadings


@dataclass(frozen=True)
class Fieldwork:
    """How a survey was collected. The defaults give a sound one.

    categories: 0 for continuous answers. `skew` moves all their thresholds up.
    clusters, strata: how many. A share `within` of every variance lies between clusters.
    selection: how many times likelier those with extreme answers are to take part.
    dropout: the slope, on the first answers, of the log odds of leaving halfway.
    booklets: whether each person gets a common third of the items and one of the other two.
    acquiescence: the standard deviation of the tendency to agree.
    synonyms: the residual correlation of three pairs of items.
    random, straight: the shares who tick at random, or one column throughout.
    tails: the degrees of freedom of a multivariate t; 0 for normal answers.
    near_zero: the standard deviation of the cross-loadings that would otherwise be zero.
    """

    people: int = 1000
    items: int = 24
    factors: int = 4
    categories: int = 0
    skew: float = 0.0
    keyed_one_way: bool = False
    clusters: int = 0
    strata: int = 0
    within: float = 0.25
    selection: float = 1.0
    dropout: float = 0.0
    booklets: bool = False
    acquiescence: float = 0.0
    synonyms: float = 0.0
    random: float = 0.0
    straight: float = 0.0
    tails: float = 0.0
    near_zero: float = 0.0


@dataclass(frozen=True, eq=False)
class Collected:
    """`loadings` are the true standardized ones, and `known` is what the researcher tells `fit`."""

    answers: pd.DataFrame
    loadings: Array
    known: dict[str, Any]
    pairs: list[tuple[str, str]]


def collect(rng: Generator, plan: Fieldwork) -> Collected:
    q, r = plan.items, plan.factors
    names = [f"Q{j + 1}" for j in range(q)]
    # The scales take turns, so that each half of the questionnaire has all the factors.
    order = np.argsort(np.arange(q) % (q // r), kind="stable")
    loadings = questionnaire_loadings(rng, q, r)[order]
    loadings = np.abs(loadings) if plan.keyed_one_way else loadings
    if plan.near_zero:
        loadings = np.where(loadings == 0, rng.normal(0, plan.near_zero, (q, r)), loadings)
    mixing = matrix_power(np.where(np.eye(r), 1, 0.3), 0.5)
    common = ((loadings @ mixing) ** 2).sum(axis=1)
    loadings = loadings / np.sqrt(np.maximum(common / 0.8, 1))[:, None]

    n, known = int(plan.people * (1 + plan.selection) / 2), dict[str, Any]()
    draws = rng.normal(size=(n, r + q))
    if plan.clusters:
        known["clusters"] = rng.integers(plan.clusters, size=n)
        shared = rng.normal(size=(plan.clusters, r + q))[known["clusters"]]
        draws = np.sqrt(1 - plan.within) * draws + np.sqrt(plan.within) * shared
    if plan.strata:
        known["strata"] = known["clusters"] % plan.strata
    if plan.tails:
        draws /= np.sqrt(rng.chisquare(plan.tails, (n, 1)) / (plan.tails - 2))
    pairs = [(1, 1 + r), (2 * r, 3 * r), (r + 2, q - 1)] if plan.synonyms else []
    residuals = draws[:, r:]
    for j, k in pairs:
        residuals[:, k] *= np.sqrt(1 - plan.synonyms**2)
        residuals[:, k] += plan.synonyms * residuals[:, j]
    answers = draws[:, :r] @ mixing @ loadings.T + residuals * np.sqrt(1 - np.minimum(common, 0.8))
    scale = np.hypot(1, plan.acquiescence)
    answers = (answers + plan.acquiescence * rng.normal(size=(n, 1))) / scale

    if plan.selection > 1:
        extremity = np.abs(answers[:, : q // 3]).mean(axis=1)
        weights = np.where(extremity > np.median(extremity), 1, plan.selection)
        taking_part = rng.random(n) < 1 / weights
        known = {name: each[taking_part] for name, each in (known | {"weights": weights}).items()}
        answers = answers[taking_part]
    if plan.categories:
        answers, known["risk"] = _ticked(rng, answers, plan), "ordinal"
    table = pd.DataFrame(_with_gaps(rng, answers, loadings, plan), columns=names)
    return Collected(table, loadings / scale, known, [(names[j], names[k]) for j, k in pairs])


def _ticked(rng: Generator, latent: Array, plan: Fieldwork) -> Array:
    (n, q), top = latent.shape, plan.categories
    thresholds = 1.4 * ndtri(np.arange(1, top) / top) + plan.skew
    answers = 1.0 + np.searchsorted(thresholds, latent + rng.uniform(-0.5, 0.5, q))
    kind = rng.random((n, 1))
    answers = np.where(kind < plan.random, rng.integers(1, top + 1, (n, q)), answers)
    return np.where(kind > 1 - plan.straight, rng.integers(1, top + 1, (n, 1)), answers)


def _with_gaps(rng: Generator, answers: Array, loadings: Array, plan: Fieldwork) -> Array:
    (n, q), first = answers.shape, slice(plan.factors)
    if plan.dropout:
        total = answers[:, first] @ np.sign(loadings[first].sum(axis=1))
        leaving = rng.random(n) < expit(plan.dropout * (total - total.mean()) / total.std() - 0.8)
        answers[leaving, q // 2 :] = np.nan
    if plan.booklets:
        answers[::2, q // 3 : 2 * q // 3] = answers[1::2, 2 * q // 3 :] = np.nan
    return answers
