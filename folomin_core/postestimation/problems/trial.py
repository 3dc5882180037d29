"""Refits a model with a remedy, and measures how far its loadings move."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from folomin_core.arrays import Array, least_squares
from folomin_core.models.engines import UnrotatedFit, fit_unrotated
from folomin_core.preparing.inputs import as_sample
from folomin_core.progress import Progress
from folomin_core.reading import Survey
from folomin_core.result import Analysis
from folomin_core.rotation.transforms import normalised, procrustes
from folomin_core.settings import Settings

# A bias of this many standard errors costs a 95% interval two points of its coverage.
MATTERS = 0.4
SALIENT = 0.3
# A larger shift says more about how the factors were matched than about any one loading.
OTHER_FACTORS = 0.4


@dataclass(frozen=True)
class Shift:
    """`largest` is in standardized loadings, and `typical` in standard errors."""

    largest: float
    typical: float

    @property
    def phrase(self) -> str:
        if self.largest > OTHER_FACTORS:
            return f"would change the factors themselves (loadings move by over {OTHER_FACTORS})"
        return f"would move the loadings by up to about {max(self.largest, 0.01):.2f}"


@dataclass(frozen=True, eq=False)
class Trial:
    """The model of `result` under `settings`, which may add remedies to its own."""

    result: Analysis
    survey: Survey
    settings: Settings
    fitted: UnrotatedFit
    progress: Progress

    @classmethod
    def of(cls, result: Analysis, survey: Survey, progress: Progress) -> "Trial":
        fitted = result.fitted or _refit(survey, result.settings, len(result.factors), progress)
        return cls(result, survey, result.settings, fitted, progress)

    def remedied(self, remedy: Mapping[str, Any]) -> "Trial":
        settings = replace(self.settings, **remedy)
        fitted = _refit(self.survey, settings, len(self.result.factors), self.progress)
        return replace(self, settings=settings, fitted=fitted)

    def shift_from(self, other: "Trial") -> Shift:
        """Large loadings are also judged alone, since a long scale's zeros would drown them."""
        loadings = self.result.standardized_loadings
        moved, se = np.abs(self._pattern() - other._pattern()), loadings.se.to_numpy()
        usable = np.isfinite(moved) & (se > 0)
        salient = usable & (loadings.estimate.abs().to_numpy() >= SALIENT)
        typical = [
            np.sqrt(np.mean((moved[each] / se[each]) ** 2))
            for each in (usable, salient)
            if each.any()
        ]
        return Shift(float(moved[usable].max(initial=0)), float(max(typical, default=0)))

    def _pattern(self) -> Array:
        """The loadings, rotated towards the result's, so that no change of tuning counts."""
        unrotated, items = self.fitted.model.unrotated, list(self.fitted.sample.items)
        table = pd.DataFrame(unrotated.loadings / unrotated.sd[:, None], items)
        loadings = table.reindex(self.result.items).to_numpy()
        shared = ~np.isnan(loadings[:, 0])
        target = self.result.standardized_loadings.estimate.to_numpy()[shared]
        own, transform = loadings[shared], self.result.details.transform
        # The first keeps the factors' correlations. The second frees them, but can collapse.
        transforms = [procrustes(own, target @ np.linalg.inv(transform)) @ transform]
        if not self.result.settings.orthogonal:
            transforms.append(normalised(least_squares(target, own)))
        return np.asarray(
            loadings @ min(transforms, key=lambda each: ((own @ each - target) ** 2).sum())
        )


def _refit(survey: Survey, settings: Settings, r: int, progress: Progress) -> UnrotatedFit:
    return fit_unrotated(as_sample(survey, settings), settings, r, progress)
