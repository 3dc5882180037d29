"""Figures for choosing a model: the loss's shape and the number of factors."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from folomin_core.figures import style
from folomin_core.losses import CRITERIA, FOLDED

ILLUSTRATED_CUTOFF = 0.4
MOST_COMPONENTS = 40


def loss_shape(loss: str) -> go.Figure:
    """What a cross-loading costs, as a share of the most that it can cost within ±0.8."""
    size = np.linspace(-0.8, 0.8, 321)
    if loss in FOLDED:
        cost = FOLDED[loss].with_cutoff(ILLUSTRATED_CUTOFF).value(np.abs(size))
    else:
        # For a row of fixed length, varimax and promax penalise a cross-loading as oblimin does.
        criterion = CRITERIA["oblimin" if CRITERIA[loss] == CRITERIA["varimax"] else loss]
        cost = criterion(np.stack([size, np.full_like(size, 0.8)], axis=1)[:, None])[0]
    cost = (cost - cost.min()) / (cost.max() - cost.min())
    line = go.Scatter(x=size, y=cost, line={"color": style.BLUE, "width": 3}, hoverinfo="skip")
    return style.styled(
        go.Figure(line),
        210,
        xaxis={"title": {"text": "Size of a cross-loading"}},
        yaxis={"title": {"text": "Penalty"}, "showticklabels": False, "showgrid": False},
    )


def scree_plot(
    scree: pd.DataFrame, advised: int, chosen: int | None = None, axis: str = "Component"
) -> go.Figure:
    """The `chosen` number of components is shaded."""
    most = 2 * max(advised, chosen or 0)
    shown, figure = scree.head(max(15, min(most, MOST_COMPONENTS + 5))), go.Figure()
    if chosen is not None:
        edge = min(chosen, len(shown)) + 0.5
        shade = {"fillcolor": style.BLUE, "opacity": 0.1, "line_width": 0, "layer": "below"}
        figure.add_shape(type="rect", x0=0.5, x1=edge, y0=0, y1=1, yref="paper", **shade)
    figure.add_scatter(
        x=shown.index,
        y=shown["observed"],
        name="Your data",
        mode="lines+markers",
        line_color=style.BLUE,
    )
    figure.add_scatter(
        x=shown.index,
        y=shown["noise_limit"],
        name="Upper limit for unrelated answers",
        mode="lines",
        line={"color": style.RED, "dash": "dash"},
    )
    return style.styled(
        figure,
        330,
        hovermode="x unified",
        xaxis={
            "title": {"text": axis},
            "range": [0.5, len(shown) + 0.5],
            "dtick": 1 if len(shown) <= 20 else 5,
        },
        yaxis={"title": {"text": "Eigenvalue"}, "rangemode": "tozero", "hoverformat": ".2f"},
    )
