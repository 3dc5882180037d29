"""Sum and mean scores."""

from collections import Counter

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.postestimation.scales.membership import Key
from folomin_core.preparing.sample import Sample


def scale_ends(sample: Sample) -> Array:
    """(q, 2): each item's lowest and highest answer on offer.

    An item on which nobody chose an end takes the ends that most of the items have.
    """
    ends = np.column_stack([np.nanmin(sample.values, axis=0), np.nanmax(sample.values, axis=0)])
    listed = [tuple(levels) for levels in sample.levels if levels is not None]
    usual = max(Counter(listed).items(), key=lambda each: (each[1], len(each[0])), default=((), 0))[
        0
    ]
    for j, levels in enumerate(sample.levels):
        if levels is not None and set(levels) <= set(usual) and tuple(levels) != (0, 1):
            ends[j] = usual[0], usual[-1]
    return ends


def score_table(sample: Sample, keys: list[Key], least_answered: float) -> pd.DataFrame:
    """A row for each row of the data: the means, then the sums, then the counts of answers."""
    ends, means, sums, counts = scale_ends(sample), {}, {}, {}
    for key in (key for key in keys if len(key.items)):
        answers = sample.values[:, key.items]
        answers = np.where(key.signs > 0, answers, ends[key.items].sum(axis=1) - answers)
        answered = (~np.isnan(answers)).sum(axis=1)
        enough = answered >= max(least_answered * len(key.items) - 1e-9, 1)
        total = np.where(enough, np.nansum(answers, axis=1), np.nan)
        means[f"{key.name} mean"] = total / np.maximum(answered, 1)
        sums[f"{key.name} sum"] = total * (len(key.items) / np.maximum(answered, 1))
        counts[f"{key.name} answered"] = answered
    table = pd.DataFrame(means | sums | counts, np.flatnonzero(sample.used))
    return table.reindex(range(len(sample.table))).set_axis(sample.table.index)


def scoring_notes(sample: Sample, keys: list[Key], least_answered: float) -> list[str]:
    ends = scale_ends(sample)
    notes = [
        "A reversed item counts as its lowest plus its highest answer, less the answer given. A "
        f"score needs answers to at least {least_answered:.0%} of the scale's items. Its mean is "
        "that of the answers given, and its sum is that mean times the number of items."
    ]
    if np.isnan(sample.values).any():
        notes.append("Alpha and omega are those of a respondent who answers every item.")
    for key in (key for key in keys if len(key.items)):
        widths = np.diff(ends[key.items])
        if widths.max() >= 2 * widths.min():
            notes.append(
                f"The items of “{key.name}” have different ranges, so the widest weigh most in "
                "its sum. Factor scores avoid that."
            )
    return notes
