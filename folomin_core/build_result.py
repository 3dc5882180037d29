"""Labels the pipeline's arrays and packs them into an `Analysis`."""

import platform

import numpy as np
import pandas as pd
import scipy

from folomin_core.arrays import Array
from folomin_core.diagnostics import warnings as cautions
from folomin_core.inference.estimates import Estimates
from folomin_core.inference.scores import rotated_scores
from folomin_core.models.engines import Fitted
from folomin_core.models.joint.model import JointFit
from folomin_core.models.uncertainty import Uncertainty
from folomin_core.reading import Survey
from folomin_core.result import Analysis, Details
from folomin_core.rotation.transforms import factor_correlations
from folomin_core.rotation.tuning import Rotation
from folomin_core.settings import Settings
from folomin_core.version import __version__


def assemble(
    survey: Survey,
    fitted: Fitted,
    rotation: Rotation,
    uncertainty: Uncertainty,
    settings: Settings,
    asked: Settings,
) -> Analysis:
    model, transform = fitted.model, rotation.transform
    unrotated, items = model.unrotated, pd.Index(fitted.items)
    factors = pd.Index([f"F{number + 1}" for number in range(len(transform))])

    def table(estimate: Array, se: Array, index: pd.Index, kind: str) -> Estimates:
        return Estimates(
            pd.DataFrame(estimate, index, factors), pd.DataFrame(se, index, factors), kind
        )

    def loadings(scale: Array, variances: Array) -> Estimates:
        se = np.where(unrotated.at_bound[:, None], np.nan, np.sqrt(variances))
        return table(unrotated.loadings @ transform * scale[:, None], se, items, "item")

    index = pd.RangeIndex(0) if fitted.answers is None else fitted.answers.index
    scores = np.full((2, len(index), len(factors)), np.nan)
    if fitted.answers is not None:
        scores[:, fitted.answers.used] = rotated_scores(
            model.scores,
            model.score_covariances,
            model.scorer,
            transform,
            uncertainty.axes,
            fitted.respondents,
        )
    identity = np.eye(len(factors))
    correlations = np.triu(factor_correlations(transform), 1) * (not settings.orthogonal)
    return Analysis(
        loadings=loadings(unrotated.unit, uncertainty.loading_variances),
        standardized_loadings=loadings(1 / unrotated.spread, uncertainty.standardized.variances()),
        scores=table(scores[0], scores[1], index, "respondent"),
        factor_correlations=table(
            identity + correlations + correlations.T,
            np.sqrt(uncertainty.correlation_variances),
            factors,
            "factor",
        ),
        settings=settings,
        asked=asked,
        explanation=fitted.plan.reason,
        stability=cautions.stability(fitted, rotation),
        instability=rotation.instability,
        warnings=tuple(cautions.warnings(fitted, rotation, uncertainty, settings)),
        remarks=tuple(cautions.remarks(fitted, rotation, uncertainty, settings)),
        wording={item: text for item, text in survey.wording.items() if item in items},
        scales={item: scale for item, scale in survey.scales.items() if item in items},
        versions={
            "Folomin": __version__,
            "Python": platform.python_version(),
            "NumPy": np.__version__,
            "SciPy": scipy.__version__,
            "pandas": pd.__version__,
        },
        survey=survey,
        details=Details(
            respondents=fitted.respondents,
            risks=fitted.plan.risks,
            unrotated=unrotated,
            transform=transform,
            covariance=uncertainty.standardized,
            axes=uncertainty.axes,
            scorer=model.scorer,
            correlations=None if isinstance(model, JointFit) else model.matrix,
            deviance=model.deviance if isinstance(model, JointFit) else None,
            converged=unrotated.converged and rotation.converged,
            exact_zeros=rotation.narrow,
            failed_resamples=uncertainty.failed_resamples,
            redundant=fitted.redundant,
        ),
        fitted=fitted,
    )
