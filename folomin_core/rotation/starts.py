"""Where a rotation starts."""

import numpy as np

from folomin_core.arrays import Array, nearest_orthogonal
from folomin_core.errors import FolominError
from folomin_core.rotation import transforms
from folomin_core.rotation.cones import axes_through, largest_cones
from folomin_core.rotation.problem import RotationProblem
from folomin_core.rotation.replicates import schmid_leiman_starts, standard_starts
from folomin_core.settings import Settings

# No one cone width δ′ suits all sizes, so Algorithm 1 starts from each of these.
CONE_WIDTHS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
PAPER_CONE_WIDTH = 0.01
RANDOM_STARTS = 20


def random_starts(r: int) -> Array:
    # A fixed stream: the estimate must not depend on the bootstrap's seed.
    return nearest_orthogonal(np.random.default_rng(0).normal(size=(RANDOM_STARTS, r, r)))


def folded_starts(
    problem: RotationProblem, settings: Settings, delta: float
) -> tuple[list[tuple[str, float | None]], Array]:
    """Each start's kind and cone width, and the starts themselves."""
    plain, r = settings.procedure == "paper", problem.loadings.shape[1]
    if settings.bifactor:
        starts = schmid_leiman_starts(problem.loadings)
        return [("promax", None)] * len(starts), starts
    kind = settings.start
    if kind == "auto" and (plain or settings.delta_prime is not None):
        kind = "cones"
    found: dict[tuple[str, float | None], Array] = {}
    if kind != "cones":
        usual = standard_starts(problem.loadings)
        found = {(name, None): start for name, start in usual.items() if kind in ("auto", name)}
    if kind in ("auto", "cones"):
        widths = (PAPER_CONE_WIDTH,) if plain else CONE_WIDTHS
        widths = widths if settings.delta_prime is None else (settings.delta_prime,)
        for width, cones in zip(
            widths, largest_cones(problem.loadings, delta, widths), strict=True
        ):
            if len(cones) == r and not transforms.collapsed(
                axes := axes_through(problem.loadings, cones)
            ):
                found["cones", width] = axes
    if not found:
        raise FolominError(
            f"Algorithm 1 found no {r} separate bundles of items with these values of δ and δ′. "
            "Try another δ′ or a smaller δ, or use the tuned procedure with an automatic start."
        )
    return list(found), np.array(list(found.values()))
