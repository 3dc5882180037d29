"""What the check for problems in the data reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

# The key under which a result keeps its `Checks`.
CHECKS = "checks"


@dataclass(frozen=True)
class Problem:
    """Something in the data that the model does not allow for, and that matters to the result.

    Attributes
    ----------
    code : str
        Its kind: "rankings", "unused_weights", "repeated_ids", "unused_clusters", "careless",
        "dropout", "acquiescence" or "residual_pairs".
    message : str
        What was found, and how far it moves the result.
    remedy : dict
        Keywords for `fit`, to be added to those in use. Empty if no setting mends the problem.
    shift : float
        About how far the standardized loading that is most affected would move. NaN if the
        problem concerns only the errors, or cannot be measured.
    harm : float
        What problems are ranked by: the typical shift, in standard errors.
    """

    code: str
    message: str
    remedy: Mapping[str, Any]
    shift: float
    harm: float


@dataclass(frozen=True)
class Checks:
    """`checked` and `unchecked` name what was looked for, and what could not be."""

    problems: tuple[Problem, ...]
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
