"""One stage of the two algorithms."""

import numpy as np
import plotly.graph_objects as go

from folomin_app.learn.figures import parts
from folomin_core.arrays import Array
from folomin_core.figures.style import FAINT, colour
from folomin_core.simulation.lessons.walkthrough import STEPS, TRUE_AXES, Walkthrough, directions

# Stages are numbered from 0; the LQA steps follow the last of these.
COUNTING, CONES, AXES = range(3)


def stage_figure(walk: Walkthrough, half_angle: float, stage: int) -> go.Figure:
    second = "How crowded each item's cone is" if stage < AXES else "How far off the axes are"
    figure = parts.panels("Each dot is an item", second, column_widths=[0.45, 0.55])
    colours = np.full(len(walk.loadings), FAINT if stage >= CONES else parts.TRUTH["color"], object)
    angles = np.degrees(np.arctan2(walk.loadings[:, 1], walk.loadings[:, 0])) % 180
    if stage == COUNTING:
        _add_cone(
            figure, angles[walk.neighbours.argmin()], half_angle, colour(4), "one item's cone"
        )
    if stage in (CONES, AXES):
        for number, members in enumerate(walk.cones):
            colours[members] = colour(number)
            _add_cone(
                figure, _middle(angles[members]), half_angle, colour(number), f"cone {number + 1}"
            )
    parts.add_items(figure, walk.loadings, parts.ITEMS, color=list(colours))
    if stage > AXES:
        pull = walk.pull[stage - AXES - 1]
        before = {"color": parts.CHOSEN, "width": 1, "dash": "dot"}
        parts.add_axes(figure, walk.axes[stage - AXES - 1], "before this step", before)
        pulling = walk.loadings[pull > 0]
        sizes = 5 + 9 * np.sqrt(pull[pull > 0])
        parts.add_items(
            figure, pulling, "items that pull", size=sizes, color=parts.FOLDED, opacity=0.6
        )
    if stage >= AXES:
        parts.add_axes(figure, TRUE_AXES, "true axes", parts.TRUTH)
        found = {"color": parts.CHOSEN, "width": 2.5}
        parts.add_axes(figure, walk.axes[stage - AXES], "estimated axes", found)
        _add_misses(figure, walk.misses, stage - AXES)
    else:
        _add_counts(figure, angles, walk.neighbours, list(colours))
    parts.plane(figure)
    return parts.finished(figure)


def _middle(angles: Array) -> float:
    """Halfway between the outermost of some directions, which repeat every 180°."""
    offsets = (angles - angles[0] + 90) % 180 - 90
    return float(angles[0] + (offsets.min() + offsets.max()) / 2)


def _add_cone(figure: go.Figure, middle: float, half_angle: float, shade: str, name: str) -> None:
    """Both halves, since a reverse-keyed item points the opposite way."""
    arc = directions(middle + np.linspace(-half_angle, half_angle, 12))
    x, y = np.vstack([[0, 0], arc, [0, 0], -arc, [0, 0]]).T
    figure.add_scatter(
        x=x,
        y=y,
        mode="none",
        fill="toself",
        fillcolor=shade,
        opacity=0.25,
        name=name,
        hoverinfo="skip",
    )


def _add_counts(figure: go.Figure, angles: Array, counts: Array, colours: list[str]) -> None:
    figure.add_scatter(
        x=angles,
        y=counts,
        mode="markers",
        marker={"color": colours, "size": 8},
        showlegend=False,
        hovertemplate="%{y} items<extra></extra>",
        row=1,
        col=2,
    )
    figure.update_xaxes(
        title_text="The item's direction", ticksuffix="°", range=(0, 180), dtick=30, col=2
    )
    figure.update_yaxes(title_text="Items in its cone", rangemode="tozero", col=2)


def _add_misses(figure: go.Figure, misses: Array, taken: int) -> None:
    shown = np.where(np.arange(STEPS + 1) <= taken, misses, np.nan)
    figure.add_bar(
        x=["Algorithm 1", *(f"Step {number + 1}" for number in range(STEPS))],
        y=shown,
        text=[f"{miss:.1f}°" for miss in misses[: taken + 1]],
        textposition="outside",
        marker_color=parts.CHOSEN,
        showlegend=False,
        hoverinfo="skip",
        row=1,
        col=2,
    )
    figure.update_xaxes(range=(-0.5, STEPS + 0.5), showgrid=False, col=2)
    top = 1.15 * max(misses.max(), 1)
    figure.update_yaxes(title_text="Angle to the true axes", ticksuffix="°", range=(0, top), col=2)
