"""Sum and mean scores."""

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.postestimation.scales.membership import Key
from folomin_core.preparing.sample import Sample

# So many answers at an end show that it is the last one on offer.
CROWDED, CROWDED_SHARE = 30, 0.1


def scale_ends(sample: Sample) -> Array:
    """(q, 2): each item's lowest and highest answer on offer.

    An item on which nobody chose an end takes that of the items with more categories, unless its
    answers stop so abruptly that it must have had fewer categories.
    """
    ends = np.column_stack([np.nanmin(sample.values, axis=0), np.nanmax(sample.values, axis=0)])
    formats: dict[tuple[float, ...], list[int]] = {}
    for j, given_levels in enumerate(sample.levels):
        if given_levels is not None:
            formats.setdefault(tuple(given_levels), []).append(j)
    for levels, items in formats.items():
        wider = [other for other in formats if set(levels) < set(other)]
        if not wider or levels == (0, 1):
            continue
        usual = max(wider, key=lambda other: (len(formats[other]), len(other)))
        answers = sample.values[:, items]
        for side, end in enumerate((0, -1)):
            count, given = (answers == levels[end]).sum(), (~np.isnan(answers)).sum()
            if count < max(CROWDED, min(CROWDED * len(items), CROWDED_SHARE * given)):
                ends[items, side] = usual[end]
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
        f"A score needs answers to at least {least_answered:.0%} of the scale's items. Its mean is "
        "that of the answers given, and its sum is that mean times the number of items."
    ]
    turned = np.unique(np.vstack([ends[key.items[key.signs < 0]] for key in keys]), axis=0)
    if len(turned):
        sums = ", ".join(f"{low:g} + {high:g}" for low, high in turned[:3]) + ", …" * (
            len(turned) > 3
        )
        notes.append(
            "A reversed item counts as its lowest plus its highest answer "
            f"({sums}), less the answer given."
        )
    for key in (key for key in keys if len(key.items)):
        widths = np.diff(ends[key.items])
        if widths.max() >= 2 * widths.min():
            notes.append(
                f"The items of “{key.name}” have different ranges, so the widest weigh most in "
                "its sum. Factor scores avoid that."
            )
    return notes
