"""Array types, and small linear algebra that works on whole stacks of matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpstrf

Array = NDArray[Any]

# Half a megabyte of floats: a block and its temporaries stay in the processor's cache.
BLOCK_CELLS = 65_536


def blocks(count: int, width: int, cells: int = BLOCK_CELLS) -> Iterator[slice]:
    """Slices that cut `count` rows of `width` cells into blocks of about `cells`."""
    step = max(1, cells // max(1, width))
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def diagonals(matrices: Array) -> Array:
    """(..., r, r) to (..., r)."""
    return matrices.diagonal(0, -2, -1)


def row_products(rows: Array) -> Array:
    """Each row's outer product with itself, flattened: (..., k) to (..., k²)."""
    products: Array = np.einsum("...a,...b->...ab", rows, rows)
    return products.reshape(*rows.shape[:-1], -1)


def unflatten_square(flat: Array) -> Array:
    """Undo the flattening of `row_products`: (..., k²) to (..., k, k)."""
    side = round(flat.shape[-1] ** 0.5)
    return flat.reshape(*flat.shape[:-1], side, side)


def add_ridge(matrices: Array, share: float = 1e-10) -> Array:
    """Positive semidefinite matrices, nudged so that they can be inverted."""
    size = diagonals(matrices).mean(axis=-1)[..., None, None]
    return np.asarray(matrices + (share * size + 1e-12) * np.eye(matrices.shape[-1]))


def solve(matrices: Array, vectors: Array) -> Array:
    """Solve a stack of systems: (..., k, k) and (..., k) to (..., k)."""
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def least_squares(targets: Array, design: Array) -> Array:
    """Least-squares coefficients: (..., n, m) on one (n, k) design gives (..., k, m)."""
    return np.asarray(np.linalg.solve(add_ridge(design.T @ design), design.T) @ targets)


def matrix_power(matrices: Array, exponent: float, floor: float = 0.0) -> Array:
    """A power of symmetric matrices, with eigenvalues raised to `floor` first."""
    values, vectors = np.linalg.eigh(matrices)
    scaled = vectors * (np.maximum(values, floor) ** exponent)[..., None, :]
    return np.asarray(scaled @ vectors.mT)


def nearest_orthogonal(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    return np.asarray(left @ right)


def pivoted_cholesky(gram: Array) -> Array:
    """A matrix F with F'F = `gram`, and as many rows as its rank."""
    upper, pivots, rank, _ = dpstrf(gram)
    return np.asarray(np.triu(upper)[:rank, np.argsort(pivots)])


def compress_rows(rows: Array) -> Array:
    """At most as many rows as columns, with the same cross-products. Axis 0 counts the rows."""
    flat = rows.reshape(len(rows), -1)
    if len(flat) <= flat.shape[1]:
        return rows
    return pivoted_cholesky(flat.T @ flat).reshape(-1, *rows.shape[1:])


def triangular_factor(rows: Array) -> Array:
    """Rows with the same cross-products, from which the given ones cannot be recovered."""
    if not len(rows):
        return rows
    upper = np.asarray(np.linalg.qr(rows.reshape(len(rows), -1), mode="r"))
    return upper.reshape(-1, *rows.shape[1:])
