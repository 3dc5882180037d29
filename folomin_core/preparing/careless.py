"""Screens out respondents who tick one column throughout, or who answer at random."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, ndtri

from folomin_core.arrays import Array, blocks, row_products, solve, unflatten_square
from folomin_core.errors import FolominError, counted
from folomin_core.preparing.design_effect import standardized
from folomin_core.preparing.plan import MAX_MARGINAL_ITEMS
from folomin_core.preparing.sample import Sample, listed_rows, row_numbers

STRAIGHT, INCONSISTENT, CHOSEN = "straight-lining", "inconsistent answers", "named by you"
LEAST_ANSWERS = 8
SAME_ANSWER_SHARE = 0.9
# Items are keyed both ways if negative correlations make up this share of the squared ones.
OPPOSED_SHARE = 0.1
# Benjamini–Hochberg: about this share of the outliers may have answered with care.
FALSE_DISCOVERIES = 0.1
# How far the outliers must lie from the others' coherence (0) towards that of random ticks (1).
LEAST_INCOHERENCE = 0.6
MOST_ROUNDS = 10
MOST_COMPONENTS = 30
LEAST_UNIQUENESS = 0.1


def without_careless(sample: Sample, careless: bool | tuple[int, ...]) -> Sample:
    """`careless` is True to screen the respondents, or the numbers of the rows to leave out."""
    numbers = row_numbers(sample.table.index)
    reasons, inflation, notes = np.full(len(numbers), "", object), 1.0, []
    if isinstance(careless, tuple):
        if not np.isin(careless, numbers).any():
            raise FolominError(
                f"The data have no row {careless[0]} to leave out as careless. Give the row "
                "numbers that a result's `careless` table lists."
            )
        reasons[np.isin(numbers, careless) & sample.used] = CHOSEN
        if absent := int((~np.isin(careless, numbers)).sum()):
            notes.append(f"Of the rows named as careless, {absent:,} are not in the data.")
    else:
        reasons[sample.used], inflation = _screen(sample)
    for reason in (STRAIGHT, INCONSISTENT, CHOSEN):
        if (left := reasons == reason).any():
            notes.append(
                f"Left out {counted(int(left.sum()), 'respondent')} as careless ({reason}: "
                f"{listed_rows(sample.table.index, left)}). Their scores are empty."
            )
    found = reasons != ""
    return replace(
        sample,
        used=sample.used & ~found,
        careless=dict(zip(numbers[found].tolist(), reasons[found], strict=True)),
        error_inflation=inflation,
        notes=(*sample.notes, *(notes or ["The screening found no careless respondent."])),
    )


def _screen(sample: Sample) -> tuple[Array, float]:
    """Each respondent's reason for being left out, or "", and the inflation of the errors."""
    if len(sample.items) > MAX_MARGINAL_ITEMS:
        raise FolominError(
            f"Respondents can be screened on up to {MAX_MARGINAL_ITEMS:,} items. Name the rows to "
            "leave out, or use fewer items."
        )
    straight = _straight_liners(sample)
    outlying, inflation = _outliers(_normal_scores(sample.values), ~straight)
    return np.select([straight, outlying], [STRAIGHT, INCONSISTENT], ""), inflation


def _straight_liners(sample: Sample) -> Array:
    """One answer throughout is careless only where it contradicts itself. On an ability test or
    a list of symptoms, whose items all point one way, it is an honest extreme.
    """
    values, turned = sample.values.copy(), sample.wording_signs < 0
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    # An item may not have used its whole scale, so the usual ends count where they cover its own.
    ends = np.minimum(low, np.median(low)) + np.maximum(high, np.median(high))
    values[:, turned] = ends[turned] - values[:, turned]
    answered = (~np.isnan(values)).sum(axis=1)
    # An answer that fills most of a row is its median.
    same = (values == np.nanmedian(values, axis=1, keepdims=True)).sum(axis=1)
    straight = (answered >= LEAST_ANSWERS) & (same >= SAME_ANSWER_SHARE * answered)
    if not straight.any() or (~straight).sum() < values.shape[1]:
        return np.zeros(len(values), bool)
    correlations, counts = _correlations(values[~straight])
    clear = np.triu(correlations, 1) * (correlations**2 * counts > 9)
    opposed = (np.minimum(clear, 0) ** 2).sum() > OPPOSED_SHARE * (clear**2).sum()
    return np.asarray(straight & opposed)


def _normal_scores(values: Array) -> Array:
    """Each answer as the normal quantile of its mid-rank, so that no skew or long tail counts."""
    scores = np.full_like(values, np.nan)
    for column, score in zip(values.T, scores.T, strict=True):
        observed = ~np.isnan(column)
        _, places, counts = np.unique(column[observed], return_inverse=True, return_counts=True)
        score[observed] = ndtri((counts.cumsum() - counts / 2) / counts.sum())[places]
    return scores


def _correlations(values: Array) -> tuple[Array, Array]:
    z, observed = standardized(values, np.ones(len(values)))
    counts = observed.T.astype(float) @ observed
    return z.T @ z / np.maximum(counts, 1), counts


@dataclass(frozen=True, eq=False)
class _Distances:
    """Each respondent's squared Mahalanobis distance per answer, its p-value and their coherence.

    Coherence is the squared length of the answers over that distance. It is about 1 for answers
    that follow the items' correlations, however extreme, and `by_chance` for random ones.
    """

    squared: Array
    p_values: Array
    coherence: Array
    by_chance: float


def _distances(scores: Array, reference: Array) -> _Distances:
    """From the `reference` rows. Their correlations are smoothed by a few factors, which gives an
    inverse for any pattern of gaps, and with more items than respondents.
    """
    q, others = scores.shape[1], scores[reference]
    correlations = _correlations(others)[0]
    observed = ~np.isnan(scores)
    counts = np.maximum(observed[reference].sum(axis=0), 1)
    centred = np.where(observed, scores - np.nansum(others, axis=0) / counts, 0)
    z = centred / np.sqrt(np.maximum((centred[reference] ** 2).sum(axis=0) / counts, 1e-12))

    noise_edge = (1 + np.sqrt(q / len(others))) ** 2
    r = int(np.clip((np.linalg.eigvalsh(correlations) > noise_edge).sum(), 1, MOST_COMPONENTS))
    uniqueness = np.full(q, 0.5)
    for _ in range(10):
        values, vectors = np.linalg.eigh(correlations - np.diag(uniqueness))
        loadings = vectors[:, -r:] * np.sqrt(np.maximum(values[-r:], 0))
        uniqueness = np.maximum(1 - (loadings**2).sum(axis=1), LEAST_UNIQUENESS)
    slopes, scaled = loadings / np.sqrt(uniqueness)[:, None], z / np.sqrt(uniqueness)
    squared, products = np.empty(len(z)), row_products(slopes)
    for rows in blocks(len(z), max(q, r * r), 500_000):
        precision = np.eye(r) + unflatten_square(observed[rows] @ products)
        along = scaled[rows] @ slopes
        squared[rows] = (scaled[rows] ** 2).sum(axis=1) - (along * solve(precision, along)).sum(1)

    # Few categories give lighter tails than a normal's, and rare answers heavier ones.
    fourth = (z[reference] ** 4).sum(axis=0) / counts
    scale = max(1 + np.mean((fourth - 3) * uniqueness) / 2, 0.5)
    answered = observed.sum(axis=1)
    p_values = chdtrc(answered / scale, squared / scale)
    inverse = np.linalg.inv(loadings @ loadings.T + np.diag(uniqueness))
    return _Distances(
        squared / np.maximum(answered, 1),
        np.where(answered >= LEAST_ANSWERS, p_values, 1),
        (z**2).sum(axis=1) / np.maximum(squared, 1e-12),
        q / float(np.trace(inverse)),
    )


def _outliers(scores: Array, candidates: Array) -> tuple[Array, float]:
    """Outliers are found, set aside and found again, since at first they mask each other."""
    outlying = np.zeros_like(candidates)
    for _ in range(MOST_ROUNDS):
        found = _distances(scores, candidates & ~outlying)
        ordered = np.sort(found.p_values[candidates])
        passed = ordered <= FALSE_DISCOVERIES * np.arange(1, len(ordered) + 1) / len(ordered)
        extreme = candidates & (found.p_values <= ordered[passed].max(initial=-1))
        usual = (
            found.coherence[candidates & ~extreme].mean() if (candidates & ~extreme).any() else 0
        )
        # Heavy tails make outliers too, but theirs follow the correlations as everyone's do.
        if not extreme.any() or (
            usual - found.coherence[extreme].mean() < LEAST_INCOHERENCE * (usual - found.by_chance)
        ):
            return np.zeros_like(candidates), 1.0
        before, outlying = outlying, extreme & (found.coherence < usual)
        if np.array_equal(before, outlying):
            break
    return outlying, _inflation(found.squared[candidates], outlying[candidates], scores.shape[1])


def _inflation(squared: Array, outlying: Array, q: int) -> float:
    """A chance error in the correlations also decides who falls beyond the cutoff, which adds to
    that error. The feedback grows with the density of respondents at the cutoff.
    """
    if not outlying.any():
        return 1.0
    cutoff = float(np.quantile(squared, 1 - outlying.mean()))
    band = cutoff / 10
    density = (np.abs(squared - cutoff) < band).sum() / (2 * band * (~outlying).sum())
    return float(1 / (1 - min(2 * cutoff**2 * density / (q + 2), 0.3)))
