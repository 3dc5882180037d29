"""Figures of the items' answers and correlations."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from folomin_core.figures import style
from folomin_core.figures.heatmaps import diverging
from folomin_core.figures.labels import item_hover, item_labels
from folomin_core.figures.ordering import MOST_ROWS, ItemOrder
from folomin_core.safe_text import labels

MOST_DISTRIBUTIONS = 300
BAR_HEIGHT = 20
# A grey middle keeps the middle answer visible on a white page.
ANSWER_COLOURS = ["#2166ac", "#92c5de", "#d9d9d9", "#f4a582", "#b2182b"]


def answer_shares(
    distribution: pd.DataFrame, items: Sequence[str], wording: Mapping[str, str]
) -> go.Figure:
    """A bar for each item, divided among its answers."""
    shares = distribution.pivot(index="item", columns="answer", values="share")
    shares = shares.loc[[item for item in items if item in shares.index]]
    colours = sample_colorscale(ANSWER_COLOURS, np.linspace(0, 1, shares.shape[1]).tolist())
    figure, heads = go.Figure(), [item_hover(item, wording) for item in shares.index]
    for answer, colour in zip(shares.columns, colours, strict=True):
        figure.add_bar(
            x=shares[answer],
            y=np.arange(len(shares)),
            orientation="h",
            name=f"{answer:g}",
            marker_color=colour,
            hovertext=heads,
            hovertemplate=f"%{{hovertext}}<br>%{{x:.0%}} answered {answer:g}<extra></extra>",
        )
    names = {"tickvals": list(range(len(shares))), "ticktext": item_labels(shares.index, wording)}
    return style.styled(
        figure,
        110 + BAR_HEIGHT * len(shares),
        barmode="stack",
        legend={"traceorder": "normal", "title": {"text": "Answer"}},
        xaxis={"tickformat": ".0%", "range": [0, 1]},
        yaxis=names | {"range": [len(shares) - 0.5, -0.5], "showgrid": False, "zeroline": False},
    )


def item_correlations(correlations: pd.DataFrame, order: ItemOrder) -> go.Figure:
    return pair_heatmap(correlations, order, 1, "Correlation")


def pair_heatmap(table: pd.DataFrame, order: ItemOrder, limit: float, title: str) -> go.Figure:
    """Items × items, with colours from −`limit` to `limit`."""
    names = labels(table.index[order.positions], 30)
    heatmap = go.Heatmap(
        z=table.to_numpy(np.float32)[np.ix_(order.positions, order.positions)],
        x=names,
        y=names,
        hovertemplate="%{y} with %{x}: %{z:.3f}<extra></extra>",
        **diverging(limit, title),
    )
    axis = {"type": "category", "showgrid": False, "constrain": "domain", "tickfont": {"size": 10}}
    axis |= {"showticklabels": len(names) <= MOST_ROWS, "showline": True, "mirror": True}
    return style.styled(
        go.Figure(heatmap),
        560,
        xaxis=axis,
        yaxis=axis | {"autorange": "reversed", "scaleanchor": "x"},
    )
