"""Intervals, against the values that they should contain."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from folomin_app.learn.figures import parts
from folomin_core.figures.style import BLUE, RED, colour
from folomin_core.simulation.figures import METHODS
from folomin_core.simulation.lessons.rival_rotations import TwoIntervals
from folomin_core.simulation.solution import REACH, Estimated

# The same window at every sample size, so that the intervals are seen to shrink.
WINDOW = 0.33


def hits_and_misses(found: Mapping[str, Estimated], truth: float) -> go.Figure:
    """`found` holds one loading's estimates, (samples,), for each method."""
    hits = {method: each.covers(truth) for method, each in found.items()}
    titles = [f"{METHODS[m].label}: {hit.sum()} of {len(hit)} hit" for m, hit in hits.items()]
    figure = parts.panels(*titles, shared_yaxes=True, horizontal_spacing=0.04)
    for col, (method, each) in enumerate(found.items(), 1):
        for chosen, name, shade, symbol in (
            (hits[method], "contains the true loading", BLUE, "circle"),
            (~hits[method], "misses it", RED, "x"),
        ):
            # A point that is not drawn keeps an empty group in the legend.
            figure.add_scatter(
                x=np.arange(len(chosen)) + 1,
                y=np.where(chosen, each.estimate, np.nan),
                error_y={"array": REACH * each.se, "width": 0, "thickness": 2.5},
                mode="markers",
                marker={"color": shade, "symbol": symbol, "size": 8},
                name=name,
                legendgroup=name,
                showlegend=col == 1,
                hovertemplate="Sample %{x}: %{y:.3f}<extra></extra>",
                row=1,
                col=col,
            )
    figure.add_hline(truth, line=parts.TRUTH)
    figure.add_scatter(x=[None], y=[None], mode="lines", line=parts.TRUTH, name="true loading")
    figure.update_xaxes(title_text="Sample", showgrid=False, zeroline=False)
    figure.update_yaxes(range=(truth - WINDOW, truth + WINDOW), zeroline=False, dtick=0.1)
    figure.update_yaxes(title_text="Loading, with 95% interval", col=1)
    return parts.finished(figure)


def thick_and_thin(found: TwoIntervals) -> go.Figure:
    """Each cross-loading's plain and rotation-robust interval, in the order of their truths."""
    figure = parts.panels("One sample's cross-loadings, with both kinds of 95% interval")
    places, estimate = np.arange(len(found.truth)) + 1, found.plain.estimate
    thick, thin = (each.covers(found.truth) for each in (found.plain, found.robust))
    for chosen, name, shade in (
        (thick, "both bars contain the truth", BLUE),
        (thin & ~thick, "only the thin bar does", colour(1)),
        (~thin, "neither does", RED),
    ):
        for errors, width in ((found.plain, 8), (found.robust, 2)):
            figure.add_scatter(
                x=places,
                y=np.where(chosen, estimate, np.nan),
                error_y={"array": REACH * errors.se, "width": 0, "thickness": width},
                mode="markers",
                marker={"color": shade, "symbol": "square", "size": 8},
                name=name,
                legendgroup=name,
                showlegend=errors is found.plain,
                hovertemplate="Estimate %{y:.3f}<extra></extra>",
            )
    figure.add_scatter(
        x=places,
        y=found.truth,
        mode="markers",
        marker={"color": "#111111", "size": 8, "line": {"color": "white", "width": 1.5}},
        name="true loading",
        hovertemplate="True %{y:.3f}<extra></extra>",
    )
    figure.update_xaxes(showticklabels=False, showgrid=False, zeroline=False)
    figure.update_yaxes(title_text="Loading", range=(-WINDOW, WINDOW), dtick=0.1)
    return parts.finished(figure).update_layout(margin={"b": 36})
