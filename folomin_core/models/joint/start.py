"""The joint engine's starting point: a truncated SVD of the table, linearised."""

import numpy as np
from scipy.sparse.linalg import svds
from scipy.special import logit

from folomin_core.arrays import Array, blocks
from folomin_core.preparing.coding import CLIP, Coding, robust_sd

# Huber's usual constant: about 95% efficiency when the noise is normal.
HUBER_CONSTANT = 1.345
DENSE_SIDE = 150


def truncated_svd(matrix: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest left singular vectors and singular values."""
    rows, columns = matrix.shape
    if min(rows, columns) > max(DENSE_SIDE, 4 * count):
        start = np.random.default_rng(0).normal(size=min(rows, columns))
        left, values, _ = svds(matrix, count, v0=start, tol=1e-5)
        order = np.argsort(-values)
        return left[:, order], values[order]
    tall = rows > columns
    squared, vectors = np.linalg.eigh(matrix.T @ matrix if tall else matrix @ matrix.T)
    vectors = vectors[:, ::-1][:, :count]
    left = np.linalg.qr(matrix @ vectors)[0] if tall else vectors
    return left, np.sqrt(np.maximum(squared[::-1][:count], 0))


def linearised(coded: Array, coding: Coding, intercept: bool) -> tuple[Array, Array, Array]:
    """A table with zeros in the gaps, and each item's offset and gain: θ ≈ offset + gain × it."""
    logistic, poisson = coding.having("binary"), coding.having("counts")
    huber = coding.robust
    linear = np.empty_like(coded)
    offset, gain = np.zeros(coded.shape[1]), np.ones(coded.shape[1])
    for part in blocks(coded.shape[1], len(coded), 500_000):
        block, binary = coded[:, part].copy(), logistic[part]
        if poisson[part].any():
            block[:, poisson[part]] = np.log(block[:, poisson[part]] + 0.5)
        if huber[part].any():
            block[:, huber[part]] = np.clip(block[:, huber[part]], -CLIP, CLIP)
        gaps = np.isnan(block)
        answered = np.maximum(len(block) - gaps.sum(axis=0), 1)
        block[gaps] = 0
        mean = block.sum(axis=0) / answered if intercept else 0.5 * binary
        block -= mean
        block[gaps] = 0
        sd = np.sqrt(np.einsum("ij,ij->j", block, block) / answered) + 1e-12
        linear[:, part] = block / sd
        probability = np.clip(mean, 0.02, 0.98)
        offset[part] = np.where(binary, logit(probability), mean)
        gain[part] = (
            sd * len(block) / answered / np.where(binary, probability * (1 - probability), 1)
        )
    return linear, offset, gain


def starting_point(
    coded: Array, coding: Coding, r: int, intercept: bool, person_intercept: bool
) -> tuple[Array, Array]:
    """(people, items) in the layout of `newton`."""
    n, q = coded.shape
    linear, offset, gain = linearised(coded, coding, intercept)
    people, items = np.zeros((n, r + 2)), np.zeros((q, r + 2))
    people[:, -1], items[:, -1] = 1, offset
    if person_intercept:
        # A response style shifts all answers by the same amount in their own units.
        items[:, r] = np.where(coding.having("continuous"), 1 / coding.unit, 1)
        shift = items[:, r] / gain
        people[:, r] = linear @ shift / (shift @ shift)
        for rows in blocks(n, q):
            linear[rows] -= np.outer(people[rows, r], shift)
    people[:, :r] = truncated_svd(linear, r)[0] * n**0.5
    items[:, :r] = gain[:, None] * (people[:, :r].T @ linear).T / n
    return people, items


def huber_deltas(coded: Array, coding: Coding, people: Array, items: Array) -> Array:
    """Where each Huber item's risk turns from squared to absolute."""
    huber_delta, huber = np.ones(len(items)), np.flatnonzero(coding.robust)
    for part in blocks(len(huber), len(coded), 500_000):
        residuals = coded[:, huber[part]] - people @ items[huber[part]].T
        huber_delta[huber[part]] = HUBER_CONSTANT * np.maximum(robust_sd(residuals), 1e-3)
    return huber_delta
