"""Puts each item on the scale that its risk works in."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, blocks
from folomin_core.preparing.sample import Sample
from folomin_core.risks import RISKS

# Huber items are measured in the standard deviation of answers clipped this far from the median.
CLIP = 4.0
NORMAL_MAD = 1.4826


@dataclass(frozen=True, eq=False)
class Coding:
    """Working value = (answer − centre) / unit; for an ordinal item, the category's number.

    `levels` is items × categories, padded with NaN, and lists ordinal and logistic answers.
    `lowest` and `highest` limit the answers that a new respondent can plausibly give.
    """

    risks: tuple[str, ...]
    centre: Array
    unit: Array
    levels: Array
    lowest: Array
    highest: Array

    def having(self, *answers: str) -> Array:
        """The items whose risk takes one of these kinds of answers (see `Risk.answers`)."""
        return np.array([RISKS[risk].answers in answers for risk in self.risks], bool)

    @property
    def robust(self) -> Array:
        return np.array([RISKS[risk].robust for risk in self.risks], bool)

    @property
    def likelihood(self) -> Array:
        return np.array([RISKS[risk].is_likelihood for risk in self.risks], bool)

    def encode(self, values: Array) -> Array:
        coded: Array = np.subtract(values, self.centre, order="C")
        coded /= self.unit
        ordinal = self.having("ordinal")
        if ordinal.any():
            answers = values[:, ordinal]
            codes = np.where(np.isnan(answers), np.nan, 0.0)
            for middle in (self.levels[ordinal, 1:] + self.levels[ordinal, :-1]).T / 2:
                codes += answers > middle
            coded[:, ordinal] = codes
        return coded


def coding_for(
    sample: Sample, risks: tuple[str, ...], centred: bool = True, one_unit: bool = False
) -> Coding:
    """Continuous items get unit variance, so that no result depends on their units."""
    kinds = np.array([RISKS[risk].answers for risk in risks])
    centre, unit = np.zeros(len(kinds)), np.ones(len(kinds))
    for risk in {risk for risk in risks if RISKS[risk].answers == "continuous"}:
        chosen = np.flatnonzero(np.array(risks) == risk)
        for part in blocks(len(chosen), len(sample.values), 500_000):
            columns = sample.values[:, chosen[part]]
            columns = _clipped(columns) if RISKS[risk].robust else columns
            middle = _mean(columns, sample.design.weights) if centred else 0.0
            centre[chosen[part]] = middle
            unit[chosen[part]] = np.sqrt(_mean((columns - middle) ** 2, sample.design.weights))
        if one_unit and chosen.size:
            unit[chosen] = np.sqrt(np.mean(unit[chosen] ** 2))

    listed = {
        j: levels
        for j in np.flatnonzero(np.isin(kinds, ("ordinal", "binary")))
        if (levels := sample.levels[j]) is not None
    }
    table = np.full((len(kinds), max(map(len, listed.values()), default=0)), np.nan)
    for j, levels in listed.items():
        table[j, : len(levels)] = levels
        if kinds[j] == "binary":
            centre[j], unit[j] = levels[0], levels[1] - levels[0]
    return Coding(risks, centre, unit, table, *_plausible(sample, kinds))


def _mean(columns: Array, weights: Array | None) -> Array:
    if weights is None:
        return np.asarray(np.nanmean(columns, axis=0))
    return np.asarray(weights @ np.nan_to_num(columns) / (weights @ ~np.isnan(columns)))


def _plausible(sample: Sample, kinds: Array) -> tuple[Array, Array]:
    """Categories keep to the file's whole scale, since one item's end may have gone unused."""
    lowest, highest = np.full(len(kinds), -np.inf), np.full(len(kinds), np.inf)
    listed = {j: levels for j, levels in enumerate(sample.levels) if levels is not None}
    if listed:
        lowest[list(listed)] = min(levels[0] for levels in listed.values())
        highest[list(listed)] = max(levels[-1] for levels in listed.values())
    for j in np.flatnonzero(kinds == "binary"):
        lowest[j], highest[j] = listed[int(j)]
    lowest[kinds == "counts"], highest[kinds == "counts"] = 0, np.inf
    return lowest, highest


def robust_sd(columns: Array) -> Array:
    """The median absolute deviation, or the standard deviation where most answers are tied."""
    deviation = np.nanmedian(np.abs(columns - np.nanmedian(columns, axis=0)), axis=0)
    return np.asarray(np.where(deviation > 0, NORMAL_MAD * deviation, np.nanstd(columns, axis=0)))


def _clipped(columns: Array) -> Array:
    middle, reach = np.nanmedian(columns, axis=0), CLIP * robust_sd(columns)
    return np.asarray(np.clip(columns, middle - reach, middle + reach))
