"""Axes turned by hand, and the losses that judge them."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from folomin_app.learn.figures import parts
from folomin_core.arrays import Array
from folomin_core.figures.style import GREY
from folomin_core.losses import FOLDED, LOSS_NAMES
from folomin_core.simulation.lessons import turning

CRITERIA = {
    "mcp": ("folded loss", parts.FOLDED),
    "varimax": ("varimax", parts.VARIMAX),
    "l1": ("ℓ1", parts.L1),
}
# The shapes are drawn out to this many γ, just past the last loss's cutoff.
SHAPE_LIMIT = 4.5
MINE = {"color": parts.CHOSEN, "width": 2.5}
PAIR = np.array([0, turning.QUARTER])


def trying(loadings: Array, angle: float) -> go.Figure:
    """What a student sees before the truth: nothing here depends on it."""
    figure = _turned(loadings, angle, "Each item's smaller loading, on your axes")
    sizes = np.sort(turning.smaller_loadings(loadings, angle))
    for chosen, name, colour in (
        (sizes < turning.ON_AN_AXIS, "on an axis", parts.CHOSEN),
        (sizes >= turning.ON_AN_AXIS, "on both factors", GREY),
    ):
        figure.add_scatter(
            x=np.arange(len(sizes)) + 1,
            y=np.where(chosen, sizes, np.nan),
            mode="markers",
            marker={"color": colour, "size": 8},
            name=name,
            hovertemplate="%{y:.2f}<extra></extra>",
            row=1,
            col=2,
        )
    figure.update_xaxes(title_text="Items, in order", showgrid=False, zeroline=False, col=2)
    figure.update_yaxes(range=(-0.04, 0.75), dtick=0.2, col=2)
    return parts.finished(figure)


def by_hand(loadings: Array, curves: Mapping[str, Array], angle: float) -> go.Figure:
    figure = _turned(loadings, angle, "How each criterion rates the angle")
    parts.add_axes(figure, turning.TRUE_ANGLE + PAIR, "true axes", parts.TRUTH)
    for name, curve in curves.items():
        _add_curve(figure, curve, *CRITERIA[name])
    _angle_axes(figure)
    figure.add_vline(angle, line=MINE, row=1, col=2)
    return parts.finished(figure)


def tuning(
    loss: str, gamma: float, loadings: Array, curve: Array, gammas: Array, misses: Array
) -> go.Figure:
    """`loadings` are one sample's, read along the true axes, and `curve` is its criterion."""
    figure = parts.panels(
        "What one loading costs",
        "Total cost at each angle",
        f"Each γ, tried on {turning.COPIES} samples",
        horizontal_spacing=0.09,
    )
    _add_shapes(figure, loss, gamma)
    figure.add_scatter(
        x=loadings.ravel(),
        y=np.full(loadings.size, -0.15 * gamma**2),
        mode="markers",
        marker={"symbol": "line-ns-open", "color": GREY, "size": 11},
        name="the sample's loadings",
        hoverinfo="x",
    )
    _add_curve(figure, curve, LOSS_NAMES[loss], parts.FOLDED, showlegend=False)
    _angle_axes(figure)
    figure.add_scatter(
        x=gammas,
        y=misses,
        mode="lines",
        line={"color": parts.FOLDED},
        showlegend=False,
        hovertemplate="γ = %{x}: %{y:.1f}°<extra></extra>",
        row=1,
        col=3,
    )
    figure.add_scatter(
        x=[gamma],
        y=misses[gammas == gamma],
        mode="markers",
        marker={"color": parts.CHOSEN, "size": 13},
        name="your γ",
        hoverinfo="name",
        row=1,
        col=3,
    )
    figure.update_xaxes(title_text="γ", type="log", dtick=1, col=3)
    figure.update_yaxes(title_text="Mean miss", ticksuffix="°", col=3)
    return parts.finished(figure)


def _turned(loadings: Array, angle: float, beside: str) -> go.Figure:
    """The items and the student's axes, and an empty panel with the title `beside`."""
    figure = parts.panels("Each dot is an item", beside, column_widths=[0.42, 0.58])
    parts.add_axes(figure, angle + PAIR, "your axes", MINE)
    parts.add_items(figure, loadings, parts.ITEMS, opacity=0.85)
    for (x, y), count in zip(*np.unique(loadings, axis=0, return_counts=True), strict=True):
        if count > 1:
            figure.add_annotation(x=x, y=y, text=f"{count} items", ax=-25, ay=25, arrowcolor=GREY)
    parts.plane(figure)
    return figure


def _add_shapes(figure: go.Figure, chosen: str, gamma: float) -> None:
    values = np.linspace(-SHAPE_LIMIT, SHAPE_LIMIT, 181) * gamma
    dashes = iter(["dot", "dashdot"])
    for name, family in FOLDED.items():
        other = {"color": parts.FOLDED, "width": 1}
        line = other | ({"width": 3} if name == chosen else {"dash": next(dashes)})
        costs = family(gamma).value(np.abs(values))
        figure.add_scatter(x=values, y=costs, line=line, name=LOSS_NAMES[name], hoverinfo="name")
    line = {"color": parts.L1, "width": 1.5}
    figure.add_scatter(
        x=values, y=gamma * np.abs(values), line=line, name="ℓ1, never flat", hoverinfo="name"
    )
    figure.update_xaxes(title_text="Loading", range=values[[0, -1]], nticks=5, col=1)
    figure.update_yaxes(
        title_text="Cost",
        showticklabels=False,
        showgrid=False,
        range=(-0.3 * gamma**2, 3 * gamma**2),
        col=1,
    )


def _add_curve(
    figure: go.Figure, curve: Array, name: str, colour: str, showlegend: bool = True
) -> None:
    """In the second panel, with a dot at its lowest point."""
    # The folded loss is drawn first, and must show from under a dot in the same place.
    size = 18 if colour == parts.FOLDED else 11
    figure.add_scatter(
        x=turning.ANGLES,
        y=curve,
        mode="lines+markers",
        line={"color": colour, "width": 2},
        marker={
            "size": size * (np.arange(len(curve)) == curve.argmin()),
            "opacity": 1,
            "line_width": 0,
        },
        name=name,
        showlegend=showlegend,
        hovertemplate=f"{name} at %{{x}}°<extra></extra>",
        row=1,
        col=2,
    )


def _angle_axes(figure: go.Figure) -> None:
    figure.add_vline(turning.TRUE_ANGLE, line=parts.TRUTH, row=1, col=2)
    figure.add_annotation(
        x=turning.TRUE_ANGLE, y=1.08, text="truth", xanchor="left", showarrow=False, row=1, col=2
    )
    angles = {"ticksuffix": "°", "dtick": 15, "range": (0, turning.QUARTER), "showgrid": False}
    figure.update_xaxes(title_text="Angle of the axes", zeroline=False, **angles, col=2)
    ends = {"tickvals": [0, 1], "ticktext": ["best", "worst"], "range": (-0.07, 1.13)}
    figure.update_yaxes(zeroline=False, **ends, col=2)
