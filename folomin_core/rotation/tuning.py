"""Chooses the start and the cutoff of a rotation, and measures how stable it is."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from folomin_core.arrays import Array, nearest_orthogonal
from folomin_core.losses import FOLDED, LOSSES
from folomin_core.models.unrotated import Unrotated
from folomin_core.progress import Progress
from folomin_core.rotation import transforms
from folomin_core.rotation.exact_zeros import ZeroSearch
from folomin_core.rotation.folded import Folded
from folomin_core.rotation.lqa import LqaSolver
from folomin_core.rotation.problem import (
    FINE_TOLERANCE,
    ROUGH_TOLERANCE,
    RotationProblem,
    best_run,
    instability_of,
    rotation_problem,
)
from folomin_core.rotation.problem import simple_rows as simple_rows
from folomin_core.rotation.replicates import Method, Replicates, rotate_replicates, standard_starts
from folomin_core.rotation.starts import folded_starts
from folomin_core.rotation.vintage import Vintage, quick_varimax
from folomin_core.settings import AUTOMATIC_TUNING, Settings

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
RANDOM_STARTS = 20
# The rotation's variance as a share of the loadings' own noise.
STABLE = 0.25
# Even known zeros leave a share of about factors/items, so a short scale is allowed more.
STABLE_PER_FACTOR = 1.4
# Redrawn axes stay more accurate than any wider cutoff up to here (the paper's design at 500).
STABLE_REDRAWN = 1.0
# A log Bayes factor for exact zeros. Six real inventories, and 60 samples of them, stay below 3.
CLEAR_EVIDENCE = 4.0
# In log likelihood. A smaller gain comes from the same zeros under another cutoff.
CLEAR_GAIN = 2.0
MANY_ITEMS_PER_FACTOR = 20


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


def rotate(unrotated: Unrotated, settings: Settings, progress: Progress) -> Rotation:
    progress(0, "Rotating")
    problem = rotation_problem(unrotated)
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


def _vintage(problem: RotationProblem, settings: Settings) -> Rotation:
    loss = LOSSES[settings.loss]
    assert loss.criterion is not None
    kaiser = loss.kaiser if settings.kaiser is None else settings.kaiser
    method = Vintage(loss.criterion, loss.orthogonal or settings.orthogonal, kaiser, loss.promax)
    r = problem.loadings.shape[1]
    random = nearest_orthogonal(np.random.default_rng(0).normal(size=(RANDOM_STARTS, r, r)))
    starts = np.concatenate([quick_varimax(problem.loadings)[None], random])
    found, values, _ = method.run(problem.loadings, starts, ROUGH_TOLERANCE / 10)
    best = best_run(found, values)
    found, _, converged = method.run(problem.loadings, starts[best : best + 1], FINE_TOLERANCE)
    chosen: dict[str, Any] = AUTOMATIC_TUNING | {"kaiser": kaiser, "orthogonal": method.orthogonal}
    resolved = replace(settings, **chosen)
    instability = instability_of(problem, method, found[0])
    return Rotation(method, found[0], instability, bool(converged[0]), False, resolved)


class _Candidate(NamedTuple):
    """A method with the kind and cone width of its start, the start, and a rough solution."""

    method: Folded
    label: tuple[str, float | None]
    start: Array
    rough: Array
    instability: float

    @property
    def collapsed(self) -> bool:
        return bool(transforms.collapsed(self.rough))


def _folded(problem: RotationProblem, settings: Settings, progress: Progress) -> Rotation:
    delta = (
        settings.delta if settings.delta is not None else (SHORT_ROW * problem.median_length) ** 2
    )
    methods = _methods(problem, settings)
    chosen = _narrowest_stable(problem, settings, methods, delta, progress)
    if _is_worth_searching(problem, settings, chosen):
        narrowest = next(method for method in methods if method.simple is None)
        chosen = _searched(problem, narrowest, chosen) or chosen
    method = chosen.method
    start = chosen.start if method.has_fixed_steps or method.simple is not None else chosen.rough
    found, _, converged = method.run(problem.loadings, start[None], FINE_TOLERANCE)
    resolved = replace(
        settings,
        kaiser=None,
        start=chosen.label[0],
        delta=delta,
        delta_prime=chosen.label[1],
        redraw=method.simple is not None,
        gamma=method.loss.gamma,
        eta=method.eta,
        radius=method.solver.radius,
        steps=method.steps,
    )
    exact_zeros = _is_narrow(problem, method.loss.cutoff)
    return Rotation(method, found[0], chosen.instability, bool(converged[0]), exact_zeros, resolved)


def _is_narrow(problem: RotationProblem, cutoff: float) -> bool:
    return cutoff <= min(2 * NARROW_ERRORS * problem.median_error, 0.6 * problem.median_length)


def _narrowest_stable(
    problem: RotationProblem,
    settings: Settings,
    methods: list[Folded],
    delta: float,
    progress: Progress,
) -> _Candidate:
    """The first method that gives a stable rotation or, if none does, the most stable."""
    labels, starts = folded_starts(problem, settings, delta)
    stable = max(STABLE, STABLE_PER_FACTOR * starts.shape[1] / len(problem.loadings))
    tried: list[_Candidate] = []
    for done, method in enumerate(methods):
        progress(done / len(methods), "Choosing the cutoff of the loss")
        found, values, _ = method.run(problem.loadings, starts, ROUGH_TOLERANCE)
        best = best_run(found, values)
        if method.simple is not None:
            # The number of simple rows is what identifies the axes, and a surer guide here.
            counts = problem.simple.membership(problem.loadings, found).sum(axis=1)
            best = best_run(found, values / (1 + values.max()) - counts.sum(axis=1))
            if settings.redraw is None and counts[best].min() < LEAST_SIMPLE_ROWS:
                continue
        instability = instability_of(problem, method, found[best])
        tried.append(_Candidate(method, labels[best], starts[best], found[best], instability))
        limit = stable if method.simple is None else STABLE_REDRAWN
        if instability < limit and not tried[-1].collapsed:
            break
    return min(tried, key=lambda each: (each.collapsed, each.instability))


def _is_worth_searching(problem: RotationProblem, settings: Settings, usual: _Candidate) -> bool:
    q, r = problem.loadings.shape
    given = (settings.gamma, settings.delta_prime, settings.steps)
    automatic = settings.start == "auto" and given == (None, None, None)
    if not automatic or settings.procedure == "paper" or usual.method.simple is not None or r == 1:
        return False
    # Among many items, too few small loadings line up by chance to mislead a narrow cutoff.
    settled = _is_narrow(problem, usual.method.loss.cutoff) and q >= MANY_ITEMS_PER_FACTOR * r
    return not settled and _is_narrow(problem, NARROW_ERRORS * problem.median_error)


def _searched(
    problem: RotationProblem, method: Folded, usual: _Candidate | None
) -> _Candidate | None:
    """The rotation that starts from a search for exact zeros. If there is a `usual` one, it
    is None unless the data clearly have exact zeros, and the usual one is wide or has missed some.
    """
    promax = standard_starts(problem.loadings)["promax"]
    variances = problem.simple.variances(promax)
    search = ZeroSearch.around(promax, problem.loadings, variances, problem.median_length)
    zeros = search.run()
    if usual is not None and zeros.evidence < CLEAR_EVIDENCE:
        return None
    method = replace(method, searched=True)
    rough = method.run(problem.loadings, zeros.transform[None], ROUGH_TOLERANCE)[0][0]
    if usual is not None:
        gain = search.log_likelihood(rough) - search.log_likelihood(usual.rough)
        needed = CLEAR_GAIN if _is_narrow(problem, usual.method.loss.cutoff) else -CLEAR_GAIN
        if gain < needed or transforms.collapsed(rough):
            return None
    instability = instability_of(problem, method, rough) + zeros.ambiguity
    return _Candidate(method, ("promax", None), zeros.transform, rough, instability)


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
