"""What the demonstrations' figures share."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from folomin_core.arrays import Array
from folomin_core.figures.style import GREY, colour, styled
from folomin_core.simulation.figures import METHODS
from folomin_core.simulation.lessons.walkthrough import directions

TRUTH = {"color": GREY, "dash": "dash", "width": 1.5}
FOLDED, VARIMAX, L1, CHOSEN = METHODS["mcp"].colour, METHODS["varimax"].colour, colour(3), colour(2)
# The plane reaches a little beyond the longest item.
AXIS_LIMIT = 1.15
# The panel's title already says what these dots are, so they stay out of the legend.
ITEMS = "items"
# What a screen of 768 pixels leaves between the controls and the conclusion.
HEIGHT = 340


def panels(*titles: str, **options: Any) -> go.Figure:
    return make_subplots(1, len(titles), subplot_titles=titles, **options)


def finished(figure: go.Figure) -> go.Figure:
    """Titles above the panels, and the legend below them."""
    legend = {"yref": "container", "y": 0, "yanchor": "bottom", "x": 0.5, "xanchor": "center"}
    styled(figure, HEIGHT, legend=legend, margin={"t": 32, "b": 72})
    return figure.update_annotations(font_size=15, selector={"yref": "paper"})


def plane(figure: go.Figure) -> None:
    """Make the first panel a square in which angles are true."""
    bare = {"range": (-AXIS_LIMIT, AXIS_LIMIT), "visible": False, "constrain": "domain", "col": 1}
    figure.update_xaxes(**bare)
    figure.update_yaxes(scaleanchor="x", **bare)
    figure.add_shape(
        type="circle", x0=-1, x1=1, y0=-1, y1=1, line={"color": GREY, "width": 0.5}, row=1, col=1
    )


def add_axes(figure: go.Figure, degrees: Array, name: str, line: dict[str, Any]) -> None:
    """Lines through the origin, in the first panel."""
    ends = AXIS_LIMIT * directions(degrees)[:, None] * np.array([1, -1, np.nan])[:, None]
    x, y = ends.reshape(-1, 2).T
    figure.add_scatter(x=x, y=y, mode="lines", line=line, name=name, hoverinfo="skip")


def add_items(figure: go.Figure, points: Array, name: str, **marker: Any) -> None:
    figure.add_scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="markers",
        marker={"size": 8, "color": GREY, "line": {"width": 0}, **marker},
        name=name,
        showlegend=name != ITEMS,
        hoverinfo="name",
    )
