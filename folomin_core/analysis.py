"""The pipeline: prepare, fit, rotate, infer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from folomin_core.build_result import assemble
from folomin_core.diagnostics.factor_advice import FactorAdvice, advise
from folomin_core.errors import FolominError
from folomin_core.inference.choice import infer
from folomin_core.models.engines import Fitted, fit_unrotated, planned
from folomin_core.preparing.inputs import Data, Input, accept
from folomin_core.progress import Callback, Progress
from folomin_core.result import Analysis
from folomin_core.rotation.tuning import rotate
from folomin_core.settings import Settings, settings_from
from folomin_core.threads import one_thread


@one_thread()
def fit(
    data: Data,
    n_factors: int | None = None,
    *,
    risk: str | Mapping[str, str] = "auto",
    loss: str = "mcp",
    engine: str = "auto",
    inference: str = "auto",
    orthogonal: bool = False,
    intercept: bool = True,
    seed: int = 0,
    progress: Callback | None = None,
    reuse: Analysis | None = None,
    **more: Any,
) -> Analysis:
    """Fit and rotate a factor model, with standard errors.

    data: a `Survey`, or a respondents × items table with NaN for no answer, or a correlation
        matrix together with `sample_size`.
    n_factors: None takes the advice of `suggest_factors`.
    progress: called with the share done and a message; returning False raises `Cancelled`.
    reuse: an earlier result, whose unrotated fit is kept if the data and model are the same.
    more: any other field of `Settings`; docs/library.md lists them.
    """
    settings = settings_from(
        n_factors=n_factors,
        risk=risk,
        loss=loss,
        engine=engine,
        inference=inference,
        orthogonal=orthogonal,
        intercept=intercept,
        seed=seed,
        **more,
    )
    report, source = Progress(progress), accept(data, settings)
    fitted = None if reuse is None else reuse.fitted
    if fitted is None or not fitted.serves(source, settings):
        fitted = _fit_afresh(source, settings, report.part(0, 0.4))
    rotation = rotate(
        fitted.model.unrotated, replace(settings, **fitted.resolved), report.part(0.4, 0.5)
    )
    uncertainty, resolved = infer(fitted.model, rotation, report.part(0.5, 0.99))
    result = assemble(source.survey, fitted, rotation, uncertainty, resolved, settings)
    report(1, "Done")
    return result


@one_thread()
def suggest_factors(
    data: Data, *, progress: Callback | None = None, **settings: Any
) -> FactorAdvice:
    """How many factors to fit, and whether the items suit it. Keywords are those of `fit`."""
    chosen = settings_from(**settings)
    return advise(accept(data, chosen), chosen, Progress(progress))


def preview(data: Data, n_factors: int, **settings: Any) -> str:
    """The sentence on what `fit` would choose, or the refusal that it would give."""
    chosen = settings_from(n_factors=n_factors, **settings)
    return planned(accept(data, chosen), chosen, n_factors)[1].reason


def _fit_afresh(source: Input, settings: Settings, progress: Progress) -> Fitted:
    if settings.n_factors is not None:
        return fit_unrotated(source, settings, settings.n_factors, progress)
    advice = advise(source, settings, progress.part(0, 0.5))
    if advice.n_factors == 0:
        raise FolominError(
            f"These items show no common factors. {advice.reason} Check the choice of items, or "
            "give a number of factors to fit them anyway."
        )
    fitted = fit_unrotated(source, settings, advice.n_factors, progress.part(0.5, 1))
    note = f"The number of factors was chosen from the data. {advice.reason}"
    return replace(fitted, plan=replace(fitted.plan, notes=(note, *fitted.plan.notes)))
