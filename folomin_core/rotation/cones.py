"""Algorithm 1: find the bundles of rows that point one way, and draw the axes through them."""

from collections.abc import Sequence

import numpy as np

from folomin_core.arrays import Array, blocks
from folomin_core.rotation.transforms import normalised


def largest_cones(loadings: Array, delta: float, widths: Sequence[float]) -> list[list[Array]]:
    """For each cone width δ′, the rows of the r largest disjoint cones, or of as many as exist.

    Two rows share a cone if their lengths multiply to more than δ and their absolute cosine
    exceeds 1 − δ′; the absolute value keeps a reverse-keyed item with its scale.
    """
    q, r = loadings.shape
    lengths = np.linalg.norm(loadings, axis=1)
    directions = loadings / np.maximum(lengths, 1e-300)[:, None]

    def cosines(rows: Array | slice) -> Array:
        long_enough = lengths[rows, None] * lengths > delta
        return np.asarray(np.abs(directions[rows] @ directions.T) * long_enough)

    sizes = np.zeros((len(widths), q))
    for part in blocks(q, q):
        near = cosines(part)
        for size, width in zip(sizes, widths, strict=True):
            size[part] = np.count_nonzero(near > 1 - width, axis=1)

    found = []
    for size, width in zip(sizes, widths, strict=True):
        # Among cones of one size the longest centre wins, so that item order cannot matter.
        merit = np.where(size > 0, size + lengths / (1 + lengths), 0)
        cones: list[Array] = []
        while len(cones) < r and merit.any():
            members = np.flatnonzero(cosines(merit.argmax(axis=0, keepdims=True))[0] > 1 - width)
            cones.append(members)
            for part in blocks(len(members), q):
                merit[(cosines(members[part]) > 1 - width).any(axis=0)] = 0
        found.append(cones)
    return found


def axes_through(loadings: Array, cones: list[Array]) -> Array:
    """The transform whose column k is most nearly zero on the rows of every other cone."""
    grams = np.array([loadings[rows].T @ loadings[rows] for rows in cones])
    return normalised(np.linalg.eigh(grams.sum(axis=0) - grams)[1][:, :, 0].T)
