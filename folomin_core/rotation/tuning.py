"""Chooses the start and the cutoff of a rotation, and measures how stable it is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from folomin_core.arrays import Array, matrix_power, nearest_orthogonal
from folomin_core.errors import FolominError
from folomin_core.losses import FOLDED, LOSSES
from folomin_core.models.unrotated import Unrotated
from folomin_core.progress import Progress
from folomin_core.rotation import transforms
from folomin_core.rotation.cones import axes_through, largest_cones
from folomin_core.rotation.folded import Folded
from folomin_core.rotation.lqa import LqaSolver
from folomin_core.rotation.replicates import Method, Replicates, rotate_replicates, standard_starts
from folomin_core.rotation.simple_rows import SimpleRows
from folomin_core.rotation.vintage import Vintage, quick_varimax
from folomin_core.settings import AUTOMATIC_TUNING, Settings

# No one cone width δ′ suits all sizes, so Algorithm 1 starts from each of these.
CONE_WIDTHS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
PAPER_CONE_WIDTH = 0.01
# Rows shorter than this share of the median row have no usable direction.
SHORT_ROW = 0.25
# Exact zeros want a cutoff of a few standard errors; real items want about a row's length. In
# samples of 500 from bfi, a wide end of 0.8 found other factors in 30% of them, and 1.25 in 5%.
NARROW_ERRORS = 5.0
WIDE_SHARE = 1.25
CUTOFFS = 5
ETA_SHARE = 0.25
RADIUS = 0.5
# With many dense rows, steps beyond the first fit noise; otherwise LQA runs until it settles.
FEW_STEPS = 1
MANY_STEPS = 1_000
LEAST_ITEMS_TO_REDRAW = 100
LEAST_SIMPLE_ROWS = 3
PERTURBATIONS = 12
RANDOM_STARTS = 20
# The rotation's variance as a share of the loadings' own noise.
STABLE = 0.25
# Even known zeros leave a share of about factors/items, so a short scale is allowed more.
STABLE_PER_FACTOR = 1.4
# Redrawn axes stay more accurate than any wider cutoff up to here (the paper's design at 500).
STABLE_REDRAWN = 1.0
ROUGH_TOLERANCE, FINE_TOLERANCE = 1e-3, 1e-8


@dataclass(frozen=True, eq=False)
class Rotation:
    """`instability` is the rotation's variance under sampling noise, over that noise's own.
    `exact_zeros` says that the cutoff treats loadings as exact zeros or clearly not.
    """

    method: Method
    transform: Array
    instability: float
    converged: bool
    exact_zeros: bool
    settings: Settings

    @property
    def orthogonal(self) -> bool:
        return self.settings.orthogonal

    @property
    def is_tuned_folded(self) -> bool:
        return self.settings.folded and self.settings.procedure != "paper"

    @property
    def factor_correlations(self) -> Array:
        return transforms.factor_correlations(self.transform)

    def sensitivity(self, loadings: Array) -> Array:
        return self.method.sensitivity(loadings, self.transform)


@dataclass(frozen=True, eq=False)
class RotationProblem:
    """The rows that decide the rotation, in canonical form, with perturbed copies of them."""

    loadings: Array
    simple: SimpleRows
    perturbed: Replicates
    signs: Array
    independent_rows: bool

    @property
    def median_length(self) -> float:
        return max(float(np.median(np.linalg.norm(self.loadings, axis=1))), 1e-8)

    @property
    def median_error(self) -> float:
        r = self.loadings.shape[1]
        return float(np.sqrt(np.median(np.trace(self.simple.row_covariance, axis1=1, axis2=2)) / r))


def simple_rows(unrotated: Unrotated, rows: Array, signs: Array | None = None) -> SimpleRows:
    loadings = unrotated.loadings[rows]
    # Noise-free data still need a scale on which to call a loading zero.
    floor = (1e-3 * max(np.median(np.linalg.norm(loadings, axis=1)), 1e-8)) ** 2
    row_covariance = unrotated.row_covariance[rows] + floor * np.eye(loadings.shape[1])
    return SimpleRows.of(
        row_covariance if signs is None else row_covariance * np.outer(signs, signs)
    )


def rotate(unrotated: Unrotated, settings: Settings, progress: Progress) -> Rotation:
    progress(0, "Rotating")
    problem = _problem(unrotated)
    found = _folded(problem, settings, progress) if settings.folded else _vintage(problem, settings)
    transform = problem.signs[:, None] * found.transform
    standardized = unrotated.loadings / unrotated.sd[:, None]
    method = found.method
    if isinstance(method, Folded) and method.simple is not None:
        method = replace(method, simple=simple_rows(unrotated, unrotated.informative_rows))
    return replace(
        found, method=method, transform=transforms.in_standard_order(standardized, transform)
    )


def rotate_resamples(
    rotation: Rotation, unrotated: Unrotated, loadings: Array
) -> tuple[Array, Array]:
    """Transforms that give refitted loadings (b, q, r) the same factors, and which are sound."""
    rows = unrotated.informative_rows
    original, copies = unrotated.loadings[rows], loadings[:, rows]
    # In the original's orientation, its transform and its rows' noise apply to a resample too.
    orientation = transforms.procrustes(copies, original)
    found, sound = rotate_replicates(
        rotation.method,
        Replicates(copies @ orientation),
        original,
        rotation.transform,
        ROUGH_TOLERANCE / 5,
    )
    return orientation @ found, sound


def _problem(unrotated: Unrotated) -> RotationProblem:
    rows = np.flatnonzero(unrotated.informative_rows)
    order, row_signs, signs = transforms.canonical_form(unrotated.loadings[rows])
    loadings = unrotated.loadings[rows[order]] * np.outer(row_signs, signs)
    simple = simple_rows(unrotated, rows[order], signs)
    # A fixed stream: the estimate must not depend on the bootstrap's seed.
    draws = np.random.default_rng(0).normal(size=(PERTURBATIONS, *loadings.shape))
    errors = np.einsum("jab,pjb->pja", matrix_power(simple.row_covariance, 0.5), draws)
    return RotationProblem(
        loadings, simple, Replicates(loadings + errors), signs, unrotated.independent_rows
    )


def _instability(problem: RotationProblem, method: Method, transform: Array) -> float:
    tolerance = ROUGH_TOLERANCE * min(1, 10 * problem.median_error / problem.median_length)
    found = rotate_replicates(method, problem.perturbed, problem.loadings, transform, tolerance)[0]
    moved = problem.loadings @ (found - transform)
    return float((moved**2).mean() / problem.simple.variances(transform).mean())


def _best(found: Array, values: Array) -> int:
    """The lowest criterion among those whose factors have not collapsed; the first of equals."""
    relative = (values - values.min()) / max(np.abs(values).max(), 1e-300)
    return int(np.lexsort((relative.round(7), transforms.collapsed(found)))[0])


def _vintage(problem: RotationProblem, settings: Settings) -> Rotation:
    loss = LOSSES[settings.loss]
    assert loss.criterion is not None
    kaiser = loss.kaiser if settings.kaiser is None else settings.kaiser
    method = Vintage(loss.criterion, loss.orthogonal or settings.orthogonal, kaiser, loss.promax)
    r = problem.loadings.shape[1]
    random = nearest_orthogonal(np.random.default_rng(0).normal(size=(RANDOM_STARTS, r, r)))
    starts = np.concatenate([quick_varimax(problem.loadings)[None], random])
    found, values, _ = method.run(problem.loadings, starts, ROUGH_TOLERANCE / 10)
    best = _best(found, values)
    found, _, converged = method.run(problem.loadings, starts[best : best + 1], FINE_TOLERANCE)
    chosen: dict[str, Any] = AUTOMATIC_TUNING | {"kaiser": kaiser, "orthogonal": method.orthogonal}
    resolved = replace(settings, **chosen)
    instability = _instability(problem, method, found[0])
    return Rotation(method, found[0], instability, bool(converged[0]), False, resolved)


def _folded(problem: RotationProblem, settings: Settings, progress: Progress) -> Rotation:
    delta = (
        settings.delta if settings.delta is not None else (SHORT_ROW * problem.median_length) ** 2
    )
    labels, starts = _starts(problem, settings, delta)
    methods, tried = _methods(problem, settings), []
    stable = max(STABLE, STABLE_PER_FACTOR * starts.shape[1] / len(problem.loadings))
    for done, method in enumerate(methods):
        progress(done / len(methods), "Choosing the cutoff of the loss")
        found, values, _ = method.run(problem.loadings, starts, ROUGH_TOLERANCE)
        best = _best(found, values)
        if method.simple is not None:
            # The number of simple rows is what identifies the axes, and a surer guide here.
            counts = problem.simple.membership(problem.loadings, found).sum(axis=1)
            best = _best(found, values / (1 + values.max()) - counts.sum(axis=1))
            if settings.redraw is None and counts[best].min() < LEAST_SIMPLE_ROWS:
                continue
        instability = _instability(problem, method, found[best])
        collapsed = bool(transforms.collapsed(found[best]))
        tried.append((collapsed, instability, method, best, found[best : best + 1]))
        if instability < (stable if method.simple is None else STABLE_REDRAWN) and not collapsed:
            break
    _, instability, method, best, rough = min(tried, key=lambda each: each[:2])
    start = (
        starts[best : best + 1] if method.has_fixed_steps or method.simple is not None else rough
    )
    found, _, converged = method.run(problem.loadings, start, FINE_TOLERANCE)
    resolved = replace(
        settings,
        kaiser=None,
        start=labels[best][0],
        delta=delta,
        delta_prime=labels[best][1],
        redraw=method.simple is not None,
        gamma=method.loss.gamma,
        eta=method.eta,
        radius=method.solver.radius,
        steps=method.steps,
    )
    exact_zeros = method.loss.cutoff <= min(
        2 * NARROW_ERRORS * problem.median_error, 0.6 * problem.median_length
    )
    return Rotation(method, found[0], instability, bool(converged[0]), exact_zeros, resolved)


def _starts(
    problem: RotationProblem, settings: Settings, delta: float
) -> tuple[list[tuple[str, float | None]], Array]:
    """Each start's kind and cone width, and the starts themselves."""
    plain, r = settings.procedure == "paper", problem.loadings.shape[1]
    kind = settings.start
    if kind == "auto" and (plain or settings.delta_prime is not None):
        kind = "cones"
    found: dict[tuple[str, float | None], Array] = {}
    if kind != "cones":
        usual = standard_starts(problem.loadings)
        found = {(name, None): start for name, start in usual.items() if kind in ("auto", name)}
    if kind in ("auto", "cones"):
        widths = (PAPER_CONE_WIDTH,) if plain else CONE_WIDTHS
        widths = widths if settings.delta_prime is None else (settings.delta_prime,)
        for width, cones in zip(
            widths, largest_cones(problem.loadings, delta, widths), strict=True
        ):
            if len(cones) == r and not transforms.collapsed(
                axes := axes_through(problem.loadings, cones)
            ):
                found["cones", width] = axes
    if not found:
        raise FolominError(
            f"Algorithm 1 found no {r} separate bundles of items with these values of δ and δ′. "
            "Try another δ′ or a smaller δ, or use the tuned procedure with an automatic start."
        )
    return list(found), np.array(list(found.values()))


def _methods(problem: RotationProblem, settings: Settings) -> list[Folded]:
    """The candidates, from the one that is most exact where it is stable to the steadiest."""
    plain, family = settings.procedure == "paper", FOLDED[settings.loss]
    wide = WIDE_SHARE * problem.median_length
    narrow = min(NARROW_ERRORS * problem.median_error, wide)
    count = 1 if plain else min(CUTOFFS, 1 + int(np.ceil(np.log(wide / narrow) / np.log(1.25))))
    losses = [family.with_cutoff(float(cutoff)) for cutoff in np.geomspace(narrow, wide, count)]
    losses = losses if settings.gamma is None else [family(settings.gamma)]
    solver = LqaSolver(settings.orthogonal, settings.radius or RADIUS, exact=plain)

    redraws = [(loss, bool(settings.redraw)) for loss in losses]
    many_items = problem.independent_rows and len(problem.loadings) >= LEAST_ITEMS_TO_REDRAW
    if settings.redraw is None and many_items and not plain:
        redraws.insert(0, (losses[0], True))
    methods = []
    for loss, redraw in redraws:
        steps = FEW_STEPS if redraw or plain else MANY_STEPS
        steps = steps if settings.steps is None else settings.steps
        eta = settings.eta or ETA_SHARE * loss.cutoff
        methods.append(Folded(loss, eta, steps, solver, problem.simple if redraw else None))
    return methods
