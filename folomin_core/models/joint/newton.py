"""Newton steps for all respondents or all items of the joint model at once.

Both sides carry r + 2 columns, so that θ = people @ items.T:

    people: scores, person intercept, 1
    items: loadings, the person intercept's coefficient, item intercept
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, add_ridge, blocks, row_products, solve, unflatten_square
from folomin_core.risks import Risk

# With |ℓ‴| ≤ ℓ″, a Newton step lowers the risk if it moves no θ by more than 1.79.
SAFE_MOVE = 1.5
# A sandwich below this share of the likelihood's own variance signals near separation.
LEAST_SANDWICH = 0.5


@dataclass(frozen=True, eq=False)
class MaskedTable:
    """Working values with zeros in the gaps; `observed` is None where there are no gaps."""

    values: Array
    observed: Array | None
    risk: Risk

    @classmethod
    def of(cls, coded: Array, risk: Risk) -> "MaskedTable":
        """Takes over `coded`, to spare a copy of the whole table."""
        gaps = np.isnan(coded)
        coded[gaps] = 0
        return cls(coded, ~gaps if gaps.any() else None, risk)

    def rows(self, chosen: Array) -> "MaskedTable":
        observed = None if self.observed is None else self.observed[chosen]
        return MaskedTable(self.values[chosen], observed, self.risk)

    def parts(self) -> Iterator[slice]:
        return blocks(*self.values.shape)

    def masked(self, rows: slice, terms: Array) -> Array:
        return terms if self.observed is None else terms * self.observed[rows]


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Per row of one side, over its k free columns: Σ ℓ′x, Σ ℓ″xx′ and perhaps Σ ℓ′²xx′."""

    gradient: Array
    hessian: Array
    meat: Array | None = None

    def inverse(self) -> Array:
        return np.linalg.inv(add_ridge(self.hessian))

    def sandwich(self, likelihood: Array | bool) -> Array:
        assert self.meat is not None
        bread = self.inverse()
        sandwich = bread @ self.meat @ bread
        ratio = np.einsum("nab,nba->n", bread, self.meat) / bread.shape[-1]
        return np.where((likelihood & (ratio < LEAST_SANDWICH))[:, None, None], bread, sandwich)


# Two matrices whose product is the variance of each fitted θ.
Variance = tuple[Array, Array]


def sums(
    table: MaskedTable,
    people: Array,
    items: Array,
    design: Array,
    by_item: bool,
    variance: Variance | None = None,
    meat: bool = False,
) -> Derivatives:
    """Sum over respondents for each item, or over items for each respondent.

    `design` holds the other side's columns that multiply the free parameters. With `variance`,
    the gradient gets Firth's adjustment, which removes the leading bias of a likelihood.
    """
    count, k = len(items if by_item else people), design.shape[1]
    upper = np.triu_indices(k)
    products = design[:, upper[0]] * design[:, upper[1]]
    totals = [np.zeros((count, width)) for width in (k, len(upper[0]), len(upper[0]))[: 2 + meat]]
    columns = np.ascontiguousarray(items.T)
    for rows in table.parts():
        y = table.values[rows]
        slope, weight = table.risk.derivatives(people[rows] @ columns, y)
        if variance is not None:
            leverage = np.minimum(weight * (variance[0][rows] @ variance[1]), 1)
            slope = slope - 0.5 * leverage * table.risk.third_derivative_ratio(slope, y)
        slope = table.masked(rows, slope)
        terms = [slope, table.masked(rows, table.risk.curvature(weight, y) if meat else weight)]
        terms += [slope * slope] if meat else []
        for total, term, other in zip(totals, terms, (design, products, products), strict=False):
            if by_item:
                total += term.T @ other[rows]
            else:
                total[rows] = term @ other
    place = np.zeros((k, k), int)
    place[upper] = place.T[upper] = np.arange(len(upper[0]))
    return Derivatives(
        totals[0], *(unflatten_square(total[:, place.ravel()]) for total in totals[1:])
    )


def fitted_variance(*sides: tuple[Array, Array, bool]) -> Variance:
    """Var θ from each side's (covariances, the design that they multiply, is it the items')."""
    left, right = [], []
    for covariances, design, by_item in sides:
        flat, products = covariances.reshape(len(covariances), -1), row_products(design)
        left.append(products if by_item else flat)
        right.append(flat if by_item else products)
    return np.hstack(left), np.ascontiguousarray(np.hstack(right).T)


def step(
    current: Array, found: Derivatives, design: Array, r: int, bound: float, damp: bool
) -> Array:
    """The next free parameters; the first r of each row keep a norm of at most `bound`."""
    hessian = add_ridge(found.hessian)
    target = current - solve(hessian, found.gradient)
    outside = np.linalg.norm(target[:, :r], axis=1) > bound
    if outside.any():
        target[outside] = _onto_bound(hessian[outside], target[outside], r, bound)
    change = target - current
    if damp:
        reach = np.linalg.norm(change, axis=1) * np.linalg.norm(design, axis=1).max()
        risky = np.flatnonzero(reach > SAFE_MOVE)
        for part in blocks(len(risky), len(design)):
            move = np.maximum(np.abs(change[risky[part]] @ design.T).max(axis=1), SAFE_MOVE)
            change[risky[part]] *= (np.maximum(np.log1p(move), SAFE_MOVE) / move)[:, None]
    return np.asarray(current + change)


def within(rows: Array, bound: float) -> Array:
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(rows * (bound / np.maximum(norms, bound)))


def on_bound(rows: Array, bound: float) -> Array:
    return np.asarray(np.linalg.norm(rows, axis=1) > 0.98 * bound)


def _onto_bound(hessian: Array, target: Array, r: int, bound: float) -> Array:
    """The minimum of each quadratic on the ball, by Newton's method on the multiplier."""
    bounded = np.arange(target.shape[1]) < r
    pull = np.einsum("nab,nb->na", hessian, target)
    multiplier = np.zeros(len(target))
    for _ in range(8):
        inverse = np.linalg.inv(hessian + multiplier[:, None, None] * np.diag(bounded))
        target = np.einsum("nab,nb->na", inverse, pull)
        slopes = target * bounded
        norm = np.linalg.norm(slopes, axis=1)
        rate = np.einsum("na,nab,nb->n", slopes, inverse, slopes) + 1e-300
        multiplier = np.maximum(multiplier + norm**2 / rate * (norm / bound - 1), 0)
    target[:, :r] = within(target[:, :r], bound)
    return target
