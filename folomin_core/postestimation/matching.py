"""Recognises a factor in another run, whose items or number of factors may differ."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from folomin_core.postestimation.keying import as_asked, keyed_directions, turned_to_keying
from folomin_core.result import Analysis
from folomin_core.rotation.transforms import congruence

# Congruences from which a factor inherits another's name, and counts as related to it at all.
SAME_FACTOR = 0.85
RELATED_FACTOR = 0.6
LEAST_SHARED_ITEMS = 3


@dataclass(frozen=True)
class Match:
    """A factor of each run. `congruence` is negative if they point in opposite directions."""

    first: str
    second: str
    congruence: float


def matched_factors(first: Analysis, second: Analysis) -> list[Match]:
    """Related factors, paired one to one on the shared items, whichever of those are reversed."""
    shared = first.loadings.estimate.index.intersection(second.loadings.estimate.index)
    if len(shared) < LEAST_SHARED_ITEMS:
        return []
    similar = congruence(*(as_asked(each).loc[shared].to_numpy() for each in (first, second)))
    return [
        Match(first.factors[row], second.factors[column], float(similar[row, column]))
        for row, column in zip(*linear_sum_assignment(-np.abs(similar)), strict=True)
        if abs(similar[row, column]) >= RELATED_FACTOR
    ]


def is_named(factor: str) -> bool:
    return not re.fullmatch(r"F\d+", factor)


def labelled_like(result: Analysis, earlier_runs: Iterable[Analysis]) -> Analysis:
    """`result` with the names and directions that its factors had before.

    The first of `earlier_runs` to have named a factor decides its name and direction. A factor
    without a name keeps the direction that it had, or else takes the one of the codebook's keying.
    """
    result = turned_to_keying(result)
    keyed, names, flips = keyed_directions(result), dict[str, str](), dict[str, bool]()
    for earlier in earlier_runs:
        for match in matched_factors(result, earlier):
            factor, name, is_opposite = match.first, match.second, match.congruence < 0
            if factor in names:
                continue
            if is_named(name) and abs(match.congruence) >= SAME_FACTOR:
                if name not in names.values():
                    names[factor], flips[factor] = name, is_opposite
            elif factor not in keyed or keyed_directions(earlier).get(name) == -1:
                flips.setdefault(factor, is_opposite)
    flipped = [factor for factor, is_opposite in flips.items() if is_opposite]
    return result.relabel(names, flipped) if names or flipped else result
