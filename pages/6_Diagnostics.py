"""Fit, reliability and the method's conditions."""

from folomin_app import controls, frame
from folomin_app.views import diagnostics

VIEWS = {
    "Fit and reliability": diagnostics.fit,
    "Residuals": diagnostics.residuals,
    "The method's conditions": diagnostics.conditions,
    "Settings": diagnostics.settings,
}

result = frame.results_page(
    "Diagnostics", "Whether to trust the intervals, and how well the factors fit."
)
with frame.guarded():
    VIEWS[controls.view(list(VIEWS), "diagnostics_view")](result)
frame.next_step("Compare", "compare rotations and groups")
