"""Picks analytic or bootstrap standard errors, and computes them."""

from dataclasses import replace

from folomin_core.errors import FolominError
from folomin_core.inference.bootstrap import DEFAULT_RESAMPLES, bootstrap_uncertainty, is_quick
from folomin_core.models.engines import UnrotatedFit
from folomin_core.models.protocol import Model
from folomin_core.models.uncertainty import Uncertainty
from folomin_core.progress import Progress
from folomin_core.rotation.tuning import Rotation
from folomin_core.settings import Settings


def _resampling(model: Model, settings: Settings) -> bool:
    if settings.inference != "auto":
        return settings.inference == "bootstrap"
    can_resample = len(model.scores) > 0
    return (
        can_resample
        and settings.procedure != "paper"
        and (bool(settings.resamples) or is_quick(model))
    )


def infer(
    fitted: UnrotatedFit, rotation: Rotation, progress: Progress
) -> tuple[Uncertainty, Settings]:
    model, sample, settings = fitted.model, fitted.sample, rotation.settings
    if sample.design.clusters is not None and not fitted.engine.has_cluster_errors:
        settings = replace(settings, inference="bootstrap")
    if _resampling(model, settings):
        resamples = settings.resamples or DEFAULT_RESAMPLES
        try:
            found = bootstrap_uncertainty(
                model, sample, rotation, resamples, settings.seed, progress
            )
            return found, replace(settings, inference="bootstrap", resamples=resamples)
        except FolominError:
            if settings.inference == "bootstrap":
                raise
            failed = resamples
    else:
        failed = 0
    progress(0.5, "Computing standard errors")
    found = model.uncertainty(rotation)
    return replace(found, failed_resamples=failed), replace(
        settings, inference="analytic", resamples=None
    )
