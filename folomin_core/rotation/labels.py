"""The order, signs and names that a fit gives its factors."""

import numpy as np

from folomin_core.arrays import Array
from folomin_core.rotation.target import TargetMatrix
from folomin_core.rotation.transforms import in_standard_order, standard_signs
from folomin_core.settings import Settings

GENERAL = "General"


def factor_names(settings: Settings, r: int) -> list[str]:
    if settings.target is not None:
        return list(settings.target)
    general = [GENERAL] if settings.bifactor else []
    return general + [f"F{number + 1}" for number in range(r - len(general))]


def factor_signs(rotated: Array, target: TargetMatrix | None) -> Array:
    """(r,): −1 for each column of standardized loadings that a fit would reverse."""
    return standard_signs(rotated) if target is None else target.signs(rotated)


def arranged(
    standardized: Array, transform: Array, settings: Settings, target: TargetMatrix | None
) -> Array:
    """The transform with its factors as a target has them, or else in the standard order."""
    if target is None:
        return in_standard_order(standardized, transform, fixed=int(settings.bifactor))
    return np.asarray(transform * target.signs(standardized @ transform))
