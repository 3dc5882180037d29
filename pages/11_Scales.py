"""Scales: their reliability and scores, their validity, and whether they replicate."""

from folomin_app import controls, frame
from folomin_app.views import replication, scales, validity

VIEWS = {
    "Reliability": scales.reliability,
    "Sum and mean scores": scales.scores,
    "Validity": validity.correlations,
    "Replication": replication.replication,
    "Confirm in lavaan": scales.lavaan,
}

result = frame.results_page(
    "Scales", "Each factor's items as a scale: how reliable and valid it is, and if it replicates."
)
with frame.guarded():
    VIEWS[controls.view(list(VIEWS), "scales_view")](result)
frame.next_step("Diagnostics", "check how far to trust the result")
