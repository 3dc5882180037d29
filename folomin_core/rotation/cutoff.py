"""Chooses a folded loss's cutoff and start: the narrowest cutoff that the data can bear."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from folomin_core.arrays import Array
from folomin_core.losses import FOLDED
from folomin_core.progress import Progress
from folomin_core.rotation import transforms
from folomin_core.rotation.exact_zeros import Zeros, ZeroSearch
from folomin_core.rotation.folded import Folded
from folomin_core.rotation.lqa import LqaSolver
from folomin_core.rotation.problem import (
    ROUGH_TOLERANCE,
    RotationProblem,
    best_run,
    instability_of,
)
from folomin_core.rotation.replicates import schmid_leiman_starts, standard_starts
from folomin_core.rotation.starts import folded_starts
from folomin_core.settings import Settings

# Exact zeros want a cutoff of a few standard errors; real items want about a row's length. In
# samples of 500 from bfi, a wide end of 0.8 found other factors in 30% of them, and 1.25 in 5%.
NARROW_ERRORS = 5.0
WIDE_SHARE = 1.25
# Of the median group loading. Beyond it the loss gains by merging a group into the general factor.
GROUP_SHARE = 0.7
CUTOFFS = 5
ETA_SHARE = 0.25
RADIUS = 0.5
# With many dense rows, steps beyond the first fit noise; otherwise LQA runs until it settles.
FEW_STEPS = 1
MANY_STEPS = 1_000
LEAST_ITEMS_TO_REDRAW = 100
LEAST_SIMPLE_ROWS = 3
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


class Candidate(NamedTuple):
    """A method with the kind and cone width of its start, the start, and a rough solution."""

    method: Folded
    label: tuple[str, float | None]
    start: Array
    rough: Array
    instability: float

    @property
    def collapsed(self) -> bool:
        return bool(transforms.collapsed(self.rough))


def choose_folded(
    problem: RotationProblem, settings: Settings, delta: float, progress: Progress
) -> Candidate:
    methods = _methods(problem, settings)
    if settings.zero_search and problem.loadings.shape[1] > 1:
        return _searched(problem, methods[0], _zero_search(problem).run())
    usual = _narrowest_stable(problem, settings, methods, delta, progress)
    if not _is_worth_searching(problem, settings, usual):
        return usual
    return _improved(problem, next(each for each in methods if each.simple is None), usual)


def is_narrow(problem: RotationProblem, cutoff: float) -> bool:
    return cutoff <= min(2 * NARROW_ERRORS * problem.median_error, 0.6 * problem.median_length)


def _narrowest_stable(
    problem: RotationProblem,
    settings: Settings,
    methods: list[Folded],
    delta: float,
    progress: Progress,
) -> Candidate:
    """The first method that gives a stable rotation or, if none does, the most stable."""
    labels, starts = folded_starts(problem, settings, delta)
    stable = max(STABLE, STABLE_PER_FACTOR * starts.shape[1] / len(problem.loadings))
    tried: list[Candidate] = []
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
        tried.append(Candidate(method, labels[best], starts[best], found[best], instability))
        limit = stable if method.simple is None else STABLE_REDRAWN
        if instability < limit and not tried[-1].collapsed:
            break
    return min(tried, key=lambda each: (each.collapsed, each.instability))


def _is_worth_searching(problem: RotationProblem, settings: Settings, usual: Candidate) -> bool:
    q, r = problem.loadings.shape
    given = (settings.zero_search, settings.gamma, settings.delta_prime, settings.steps)
    automatic = settings.start == "auto" and set(given) == {None} and not settings.bifactor
    if not automatic or settings.procedure == "paper" or usual.method.simple is not None or r == 1:
        return False
    # Among many items, too few small loadings line up by chance to mislead a narrow cutoff.
    settled = is_narrow(problem, usual.method.loss.cutoff) and q >= MANY_ITEMS_PER_FACTOR * r
    return not settled and is_narrow(problem, NARROW_ERRORS * problem.median_error)


def _zero_search(problem: RotationProblem) -> ZeroSearch:
    promax = standard_starts(problem.loadings)["promax"]
    variances = problem.simple.variances(promax)
    return ZeroSearch.around(promax, problem.loadings, variances, problem.median_length)


def _searched(problem: RotationProblem, method: Folded, zeros: Zeros) -> Candidate:
    method = replace(method, searched=True)
    rough = method.run(problem.loadings, zeros.transform[None], ROUGH_TOLERANCE)[0][0]
    instability = instability_of(problem, method, rough) + zeros.ambiguity
    return Candidate(method, ("promax", None), zeros.transform, rough, instability)


def _improved(problem: RotationProblem, narrowest: Folded, usual: Candidate) -> Candidate:
    """The searched rotation, if the data clearly have exact zeros and the usual one is wide or
    has missed some of them; otherwise the usual one.
    """
    search = _zero_search(problem)
    if (zeros := search.run()).evidence < CLEAR_EVIDENCE:
        return usual
    searched = _searched(problem, narrowest, zeros)
    gain = search.log_likelihood(searched.rough) - search.log_likelihood(usual.rough)
    needed = CLEAR_GAIN if is_narrow(problem, usual.method.loss.cutoff) else -CLEAR_GAIN
    return searched if gain > needed and not searched.collapsed else usual


def _widest_cutoff(problem: RotationProblem, settings: Settings) -> float:
    if not settings.bifactor:
        return WIDE_SHARE * problem.median_length
    groups = problem.loadings @ schmid_leiman_starts(problem.loadings)[..., 1:]
    return GROUP_SHARE * max(float(np.median(np.abs(groups).max(axis=-1))), 1e-8)


def _methods(problem: RotationProblem, settings: Settings) -> list[Folded]:
    """The candidates, from the one that is most exact where it is stable to the steadiest."""
    plain, family = settings.procedure == "paper", FOLDED[settings.loss]
    wide = _widest_cutoff(problem, settings)
    narrow = min(NARROW_ERRORS * problem.median_error, wide)
    count = 1 if plain else min(CUTOFFS, 1 + int(np.ceil(np.log(wide / narrow) / np.log(1.25))))
    losses = [family.with_cutoff(float(cutoff)) for cutoff in np.geomspace(narrow, wide, count)]
    losses = losses if settings.gamma is None else [family(settings.gamma)]
    solver = LqaSolver(settings.orthogonal, settings.radius or RADIUS, exact=plain)

    redraws = [(loss, bool(settings.redraw)) for loss in losses]
    many_items = problem.independent_rows and len(problem.loadings) >= LEAST_ITEMS_TO_REDRAW
    if (
        settings.redraw is None
        and many_items
        and not (plain or settings.bifactor or settings.zero_search)
    ):
        redraws.insert(0, (losses[0], True))
    methods = []
    for loss, redraw in redraws:
        steps = FEW_STEPS if redraw or plain else MANY_STEPS
        steps = steps if settings.steps is None else settings.steps
        eta = settings.eta or ETA_SHARE * loss.cutoff
        simple = problem.simple if redraw else None
        methods.append(Folded(loss, eta, steps, solver, simple, bifactor=settings.bifactor))
    return methods
