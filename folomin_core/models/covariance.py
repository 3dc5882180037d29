"""The joint covariance of a (q, r) matrix of loadings, without its qr × qr array."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from folomin_core.arrays import Array


@dataclass(frozen=True, eq=False)
class RowNoise:
    """Independent rows, tied together by the rotation.

    With standard normal ε (q, k), row j errs by `own[j] @ ε[j] + lever[j] @ E`, where
    E (r, r) is `turn` (r, r, q, k) summed against ε.
    """

    own: Array
    lever: Array
    turn: Array

    def turn_covariance(self) -> Array:
        """(r, r, r, r), of E."""
        return np.tensordot(self.turn, self.turn, axes=([2, 3], [2, 3]))


@dataclass(frozen=True, eq=False)
class Covariance:
    """The sum of the cross-products of `root` (m, q, r) and the covariance of `rows`.

    The rotation's constraints leave it short of full rank, so never invert it.
    """

    root: Array
    rows: RowNoise | None = None

    def variances(self) -> Array:
        total: Array = np.einsum("mjl,mjl->jl", self.root, self.root)
        if self.rows is not None:
            own, lever, turn = self.rows.own, self.rows.lever, self.rows.turn
            shared = np.einsum("albl->lab", self.rows.turn_covariance())
            total += (own**2).sum(axis=2) + ((lever @ shared) * lever).sum(axis=2).T
            total += 2 * np.einsum("ja,aljk,jlk->jl", lever, turn, own)
        return np.maximum(total, 0)

    def among(self, items: Array, factors: Array) -> Array:
        """The covariance matrix of the entries (items[i], factors[i])."""
        picked = self.root[:, items, factors]
        total: Array = picked.T @ picked
        if self.rows is not None:
            own, r = self.rows.own[items, factors], self.root.shape[2]
            lever = self.rows.lever[items][:, :, None] * np.eye(r)[factors][:, None, :]
            lever = lever.reshape(len(items), -1)
            cross = lever @ np.einsum("alik,ik->ali", self.rows.turn[:, :, items], own).reshape(
                r * r, -1
            )
            total += (own @ own.T) * (items[:, None] == items) + cross + cross.T
            total += lever @ self.rows.turn_covariance().reshape(r * r, -1) @ lever.T
        return total

    def draw(self, rng: Generator, count: int) -> Array:
        """(count, q, r) normal errors with this covariance."""
        errors = np.tensordot(rng.normal(size=(count, len(self.root))), self.root, axes=1)
        if self.rows is not None:
            noise = rng.normal(size=(count, *self.rows.turn.shape[2:]))
            errors += (self.rows.own @ noise.transpose(1, 2, 0)).transpose(2, 0, 1)
            errors += self.rows.lever @ np.tensordot(noise, self.rows.turn, axes=([1, 2], [2, 3]))
        return errors

    def flipped(self, signs: Array) -> "Covariance":
        rows = self.rows
        if rows is not None:
            rows = replace(
                rows, own=rows.own * signs[:, None], turn=rows.turn * signs[:, None, None]
            )
        return Covariance(self.root * signs, rows)
