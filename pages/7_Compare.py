"""Comparisons of rotations and of groups."""

from folomin_app import controls, frame
from folomin_app.views import compare

VIEWS = {
    "Rotations": compare.rotations,
    "Group means": compare.group_means,
    "Group loadings": compare.group_loadings,
}

result = frame.results_page(
    "Compare", "What another rotation would say, and how groups of respondents differ."
)
with frame.guarded():
    VIEWS[controls.view(list(VIEWS), "compare_view")](result)
frame.next_step("Report", "write it up and save it")
