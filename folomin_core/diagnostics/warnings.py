"""The warnings and remarks that go with a result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from folomin_core.arrays import Array
from folomin_core.errors import counted, listing
from folomin_core.models.engines import Fitted
from folomin_core.models.joint.model import JointFit
from folomin_core.models.marginal.model import MarginalFit
from folomin_core.models.uncertainty import Uncertainty
from folomin_core.preparing.plan import JOINT_LEAST_RESPONDENTS, enough_items_for_joint
from folomin_core.progress import SILENT
from folomin_core.rotation.transforms import factor_correlations
from folomin_core.rotation.tuning import Rotation, rotate
from folomin_core.settings import LOSS_NAMES, UNTUNED, Settings

HIGH_CORRELATION = 0.9
MARGINAL_LEAST_RESPONDENTS = 150
FEW_PAIRS = 30
MOST_FAILED_RESAMPLES = 0.05
# In units of `Rotation.instability`.
STEADY, UNSTABLE = 0.5, 1.5
# The weakest factor's loadings are mostly noise beyond this share of their squared size.
WEAK_FACTOR = 0.3
# Pure noise gives 1 for √(noise share of scores) + √(noise share of loadings).
NOISE_EDGE = 0.85
# From 0 for rows that point anywhere to 1 for simple ones, the paper's design lies below 0.16 and
# real inventories above 0.3. Its intervals fail in small tables, from about this instability.
DENSE, DENSE_STEADY = 0.2, 0.3
MANY_AT_BOUND = 0.005
# In units of 1/√respondents, about three standard errors of a factor correlation.
CHANCE_CORRELATION = 4.5
NOISY_SCORES = 0.3


def stability(fitted: Fitted, rotation: Rotation) -> str:
    """A rotation of noise is not stable, however little it moves."""
    instability = np.inf if _has_weak_factor(fitted.model) else rotation.instability
    return (
        "stable"
        if instability < STEADY
        else "fairly stable"
        if instability < UNSTABLE
        else "not stable"
    )


def warnings(
    fitted: Fitted, rotation: Rotation, uncertainty: Uncertainty, settings: Settings
) -> Iterator[str]:
    """Each is a reason why an interval may not hold."""
    yield from fit_warnings(fitted)
    if not rotation.converged:
        yield "The rotation did not converge, so its numbers may be wrong. Try fewer factors."
    if rotation.instability >= UNSTABLE and not _has_weak_factor(fitted.model):
        yield (
            "The rotation is not stable: another sample could well give different factors, and "
            "the intervals may not hold. Try another number of factors."
        )
    elif settings.folded and _has_loose_axes(fitted, rotation):
        yield (
            "Most items load on several factors, and too few clearly load on just one to pin the "
            "factors down, so the intervals may not hold. Try another number of factors."
        )
    correlations = np.abs(np.triu(factor_correlations(rotation.transform), 1))
    if correlations.max() > HIGH_CORRELATION:
        yield (
            f"Two factors correlate at {correlations.max():.2f} in size and can hardly be told "
            "apart. Try one factor fewer."
        )
    if settings.orthogonal and settings.folded and len(correlations) > 1:
        freed = rotate(
            fitted.model.unrotated, replace(settings, **UNTUNED, orthogonal=False), SILENT
        )
        largest = np.abs(np.triu(factor_correlations(freed.transform), 1)).max()
        if largest > CHANCE_CORRELATION / fitted.respondents**0.5:
            yield (
                f"The factors were kept uncorrelated, but would correlate at up to {largest:.2f}. "
                "That turns zeros into cross-loadings, and the intervals may not hold. Allow "
                "correlated factors."
            )
    if not settings.folded and len(rotation.transform) > 1:
        yield (
            f"These intervals ignore the bias of the {LOSS_NAMES[settings.loss]} rotation, so they "
            "may miss the true loadings far more often than their level says. A folded loss "
            "(MCP, SCAD or truncated ℓ1) avoids that bias."
        )
    if fitted.redundant:
        shown = [f"“{item}” {how}" for item, how in list(fitted.redundant.items())[:6]]
        more = len(fitted.redundant) - len(shown)
        yield (
            f"Some items repeat others, which distorts the factors: {'; '.join(shown)}"
            f"{f'; and {more:,} more' if more else ''}. Leave them out of the items."
        )
    failed = uncertainty.failed_resamples
    if failed > MOST_FAILED_RESAMPLES * (settings.resamples or 0):
        yield (
            f"{counted(failed, 'resample')} failed, so the intervals may be too narrow. "
            if settings.resamples
            else "The bootstrap failed, so the standard errors are analytic and may be too small. "
        ) + "Try fewer factors."


def fit_warnings(fitted: Fitted) -> Iterator[str]:
    """Those that no rotation can change."""
    model, items = fitted.model, np.array(fitted.items, dtype=object)
    if not model.unrotated.converged:
        yield (
            "The fit did not converge, so its numbers may be wrong. Try fewer factors, or leave "
            "out items that almost everyone answered alike."
        )
    if _has_weak_factor(model):
        yield (
            "The solution is not stable: its weakest factor can hardly be told from noise or from "
            "the next one, so the intervals may not hold. Try another number of factors; the data "
            "may also have none."
        )
    if isinstance(model, JointFit):
        yield from _joint_warnings(model, items)
    else:
        yield from _marginal_warnings(model, items, fitted.respondents)


def remarks(
    fitted: Fitted, rotation: Rotation, uncertainty: Uncertainty, settings: Settings
) -> Iterator[str]:
    """What was left out or chosen."""
    yield from () if fitted.answers is None else fitted.answers.notes
    yield from fitted.plan.notes
    model, rotated = fitted.model, len(rotation.transform) > 1
    if isinstance(model, MarginalFit) and (lowest := np.linalg.eigvalsh(model.matrix)[0]) < 1e-8:
        kind = "not positive definite" if lowest < -1e-8 else "singular"
        yield (
            f"The correlation matrix is {kind}, as happens with gaps, ordinal items or more items "
            "than respondents. The least-squares fit does not need its inverse."
        )
    if settings.resamples:
        yield (
            f"Standard errors come from {settings.resamples:,} bootstrap resamples (seed "
            f"{settings.seed}), of which {uncertainty.failed_resamples:,} failed."
        )
    elif isinstance(model, MarginalFit):
        yield (
            "Standard errors are analytic and include the rotation's uncertainty. On real answers "
            "they can be somewhat smaller than the bootstrap's."
        )
    else:
        yield "Standard errors are sandwich estimates."
    if rotated and not _has_weak_factor(model):
        yield (
            f"The rotation is {stability(fitted, rotation)}: under sampling noise it adds "
            f"{rotation.instability:.0%} to the variance of the loadings."
        )
    if rotated and settings.folded and not rotation.narrow:
        yield (
            "The loss uses a wide cutoff, as suits items with many small loadings. The intervals "
            "are for the loadings that this rotation would give in the whole population; a "
            "cross-loading below the cutoff may be pulled a little towards zero."
        )


def _has_loose_axes(fitted: Fitted, rotation: Rotation) -> bool:
    """Among dense rows only exact zeros can find the axes, and only if they do so steadily."""
    unrotated, r = fitted.model.unrotated, len(rotation.transform)
    if (
        r == 1
        or _has_weak_factor(fitted.model)
        or (rotation.narrow and rotation.instability < DENSE_STEADY)
    ):
        return False
    squared = (unrotated.loadings @ rotation.transform / unrotated.spread[:, None]) ** 2
    concentration, by_chance = (squared**2).sum() / (squared.sum(axis=1) ** 2).sum(), 3 / (r + 2)
    return bool((concentration - by_chance) / (1 - by_chance) < DENSE)


def _has_weak_factor(model: JointFit | MarginalFit) -> bool:
    unrotated = model.unrotated
    free = ~unrotated.at_bound
    strength = np.maximum((unrotated.loadings[free] ** 2).sum(axis=0), 1e-300)
    share = float((np.einsum("jll->l", unrotated.noise[free]) / strength).max())
    if isinstance(model, JointFit):
        return bool(share**0.5 + model.score_noise**0.5 > NOISE_EDGE)
    return share > WEAK_FACTOR


def _joint_warnings(model: JointFit, items: Array) -> Iterator[str]:
    (n, r), q = model.scores.shape, len(items)
    if not enough_items_for_joint(n, q, r):
        remedy = (
            "The marginal engine is made for this size."
            if set(model.scorer.coding.risks) <= {"squared", "logistic"}
            and not model.scorer.person_intercept
            else "Read the loadings as a description only."
        )
        yield (
            f"With {q:,} items for {n:,} respondents and {counted(r, 'factor')}, there are too few "
            f"items for the paper's theory, and the intervals may not hold. {remedy}"
        )
    elif model.score_noise > NOISY_SCORES:
        yield (
            f"The items say too little about each respondent for the paper's theory: "
            f"{model.score_noise:.0%} of the variance of one factor's scores is noise. "
            "The intervals may not hold."
        )
    if n < JOINT_LEAST_RESPONDENTS:
        yield f"{n:,} respondents are too few for the paper's theory; the intervals may not hold."
    if (bound := model.unrotated.at_bound).any():
        yield (
            f"The factors predict {counted(int(bound.sum()), 'item')} almost perfectly, so the "
            f"loadings stop at the bound M and have no interval: {listing(items[bound])}."
        )
    if people := int(np.isnan(model.score_covariances[:, 0, 0]).sum()):
        yield (
            f"The scores of {counted(people, 'respondent')} reached the bound M, "
            "and have no interval."
            + (
                " The loadings' intervals may not hold either."
                if people > MANY_AT_BOUND * n
                else ""
            )
        )


def _marginal_warnings(model: MarginalFit, items: Array, n: int) -> Iterator[str]:
    if n < MARGINAL_LEAST_RESPONDENTS:
        yield f"With only {n:,} respondents the intervals may not hold."
    elif model.least_pair_count < FEW_PAIRS:
        yield (
            f"Some pairs of items were answered by only {model.least_pair_count} respondents in "
            "common, so the intervals may not hold. Leave out the items with the most gaps."
        )
    if (heywood := model.factors.heywood[0]).any():
        yield (
            f"The communality of {listing(items[heywood])} reaches 1 (a Heywood case), so the "
            "intervals may not hold. This often means too many factors, or nearly identical items."
        )
