"""Whether the items load alike in groups of respondents (metric invariance).

Each group is fitted alone and then turned onto the whole sample's loadings by regression. Its
factors may so have their own variances and correlations, and no rotation can differ by chance.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from folomin_core.arrays import Array
from folomin_core.diagnostics.warnings import fit_warnings
from folomin_core.errors import FolominError
from folomin_core.inference.estimates import SMALLEST_P, Estimates
from folomin_core.inference.multiple_testing import adjusted
from folomin_core.models.engines import Fitted, fit_unrotated
from folomin_core.models.joint.model import JointFit
from folomin_core.models.uncertainty import summed_squares
from folomin_core.postestimation.groups import Groups, group_codes, large_groups, used_answers
from folomin_core.preparing.inputs import accept
from folomin_core.progress import Callback, Progress
from folomin_core.result import Analysis
from folomin_core.rotation.transforms import congruence
from folomin_core.threads import one_thread

LEAST_RESPONDENTS = 100
# Items that differ this clearly stop anchoring the groups, or they would make others seem to.
ANCHOR_LEVEL = 0.001
MOST_SET_ASIDE = 0.2
LEAST_UNIQUENESS = 0.05
# Below this, a group's factor is not the same factor, and its loadings cannot be compared.
LEAST_CONGRUENCE = 0.85


@dataclass(frozen=True, eq=False)
class GroupLoadings:
    """Each group's loadings in the whole sample's standard units, and for every loading the
    p-value of its being the same in all groups that have the whole sample's factors.
    """

    loadings: dict[str, Estimates]
    p_value: pd.DataFrame
    congruence: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def tidy(self, correction: str | None = "bh") -> pd.DataFrame:
        table = next(iter(self.loadings.values())).tidy()[["item", "factor"]].copy()
        for name, each in self.loadings.items():
            table[f"group {name}"] = each.estimate.to_numpy().ravel()
        p_values = self.p_value.to_numpy()
        return table.assign(
            p_value=p_values.ravel(), p_adjusted=adjusted(p_values, correction).ravel()
        )


@dataclass(frozen=True, eq=False)
class _Group:
    """Unrotated loadings (q, r), NaN for an item that the group cannot use, and their noise:
    a `root` (m, q, r) from the marginal engine, or row covariances from the joint one.
    """

    loadings: Array
    root: Array
    noise: Array

    def aligned(self, target: Array, anchors: Array) -> tuple[Array, Array]:
        """Loadings on the target's factors, and their variances."""
        project = np.linalg.pinv(target[anchors])
        turn = np.linalg.pinv(project @ self.loadings[anchors])
        root = (self.root - target @ (project @ self.root[:, anchors])) @ turn
        variances = summed_squares(root) + np.einsum("al,jab,bl->jl", turn, self.noise, turn)
        return self.loadings @ turn, np.maximum(variances, 1e-100)

    def has_the_factors_of(self, target: Array) -> bool:
        """If not, `aligned` inverts a nearly singular matrix, and its loadings mean nothing."""
        usable = ~np.isnan(self.loadings[:, 0])
        similar = congruence(self.aligned(target, usable)[0][usable], target[usable])
        return bool(np.diag(similar).min() >= LEAST_CONGRUENCE)

    def nearest_to(self, target: Array) -> Array:
        """As much of the target as the group's own factors can reproduce."""
        usable = ~np.isnan(self.loadings[:, 0])
        return np.asarray(self.loadings @ np.linalg.pinv(self.loadings[usable]) @ target[usable])


@one_thread()
def compare_loadings(
    result: Analysis, groups: Groups, *, progress: Callback | None = None
) -> GroupLoadings:
    """`groups` is a column of the survey, or a label per row."""
    values, used = used_answers(result, "Comparing groups")
    codes, names = group_codes(result, groups)
    members, notes = large_groups(codes[used], names, LEAST_RESPONDENTS)
    table, fits, warnings = result.standardized_loadings.estimate, [], []
    for done, (name, rows) in enumerate(members.items()):
        source = accept(pd.DataFrame(values[rows], columns=result.items), result.settings)
        report = Progress(progress).part(done / len(members), (done + 1) / len(members))
        try:
            fitted = fit_unrotated(source, result.settings, len(result.factors), report)
        except FolominError as refusal:
            raise FolominError(f"In group “{name}”: {refusal}") from None
        fits.append(_in_common_units(fitted, result))
        warnings += [f"In group “{name}”: {text}" for text in fit_warnings(fitted)]

    target = table.to_numpy()
    alike = np.array([group.has_the_factors_of(target) for group in fits])
    estimates = np.array([group.nearest_to(target) for group in fits])
    variances, statistics = np.full_like(estimates, np.nan), np.full_like(target, np.nan)
    if alike.any():
        estimates[alike], variances[alike], found = _compared(list(compress(fits, alike)), target)
        statistics = found if alike.sum() > 1 else statistics
    similar = np.einsum("gll->gl", congruence(np.nan_to_num(estimates), target))
    warnings += [
        f"Group “{name}” does not reproduce all of the whole sample's factors, perhaps because it "
        "is small. It is left out of the tests, and its loadings have no intervals."
        for name in compress(members, ~alike)
    ]
    if "ordinal" in result.details.risks:
        notes.append("Ordinal items are taken to have the same unique variance in every group.")

    def labelled(array: Array) -> pd.DataFrame:
        return pd.DataFrame(array, table.index, table.columns)

    return GroupLoadings(
        {
            name: Estimates(labelled(estimates[g]), labelled(np.sqrt(variances[g])))
            for g, name in enumerate(members)
        },
        labelled(np.maximum(chdtrc(alike.sum() - 1, statistics), SMALLEST_P)),
        pd.DataFrame(similar, list(members), table.columns),
        tuple(notes),
        tuple(warnings),
    )


def _in_common_units(fitted: Fitted, result: Analysis) -> _Group:
    model, whole = fitted.model, result.details.unrotated
    own, (q, r) = model.unrotated, whole.loadings.shape
    places = pd.Index(result.items).get_indexer(pd.Index(fitted.items))
    scale = (own.unit / (whole.unit * whole.spread)[places])[:, None]
    loadings, noise = np.full((q, r), np.nan), np.zeros((q, r, r))
    loadings[places] = np.where(own.at_bound[:, None], np.nan, own.loadings * scale)
    if isinstance(model, JointFit):
        noise[places] = own.noise * scale[..., None] ** 2
        return _Group(loadings, np.zeros((0, q, r)), noise)
    # An ordinal item has no unit of its own. Its unique variance serves as one.
    ordinal = np.array(fitted.plan.risks) == "ordinal"
    unique, usual = (np.maximum(1 - each.communalities, LEAST_UNIQUENESS) for each in (own, whole))
    gain = np.where(ordinal, np.sqrt(usual[places] / unique), 1)[:, None]
    stretch = model.unit_root + ordinal * (model.root * own.loadings).sum(axis=2) / unique
    root = np.zeros((len(model.root), q, r))
    root[:, places] = (model.root + stretch[..., None] * own.loadings) * scale * gain
    loadings[places] *= gain
    return _Group(loadings, root, noise)


def _compared(groups: list[_Group], target: Array) -> tuple[Array, Array, Array]:
    """Estimates and variances (groups, q, r), and Cochran's chi-square for each loading."""
    anchors: Array = ~np.isnan(sum(group.loadings[:, 0] for group in groups))
    least = max((1 - MOST_SET_ASIDE) * anchors.sum(), 3 * target.shape[1])
    limit = chdtri(max(len(groups) - 1, 1), ANCHOR_LEVEL / target.shape[1])
    while True:
        estimates, variances = np.array(
            [group.aligned(target, anchors) for group in groups]
        ).swapaxes(0, 1)
        variances[np.isnan(estimates)] = np.nan
        centre = (estimates / variances).sum(axis=0) / (1 / variances).sum(axis=0)
        statistics = ((estimates - centre) ** 2 / variances).sum(axis=0)
        worst = np.where(anchors, statistics.max(axis=1), 0)
        if worst.max() < limit or anchors.sum() <= least:
            return estimates, variances, statistics
        anchors[np.argsort(-worst)[: 1 + int((worst > limit).sum()) // 10]] = False
