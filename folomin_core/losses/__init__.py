"""The registry of rotations. Everything else learns their names and rules from `LOSSES`."""

from dataclasses import dataclass

from folomin_core.losses.criteria import L1, Criterion, Geomin, Quartimin, Varimax
from folomin_core.losses.folded import MCP, SCAD, FoldedLoss, TruncatedL1


@dataclass(frozen=True)
class Loss:
    """One value of `fit`'s `loss`: a family of folded losses, a smooth criterion or a target.

    label: its name in prose.
    orthogonal: True if its factors never correlate, False if they always may, None if the user
        chooses.
    kaiser: whether Kaiser normalisation is on by default.
    promax: whether the criterion's orthogonal solution is then made oblique, as promax does.
    normalised_regression: whether promax's regression, like its target, takes the normalised rows.
    targeted: whether its criterion is the distance from `fit`'s `target`.
    """

    label: str
    family: type[FoldedLoss] | None = None
    criterion: Criterion | None = None
    orthogonal: bool | None = None
    kaiser: bool = False
    promax: bool = False
    normalised_regression: bool = True
    targeted: bool = False


LOSSES = {
    "mcp": Loss("MCP", family=MCP),
    "scad": Loss("SCAD", family=SCAD),
    "truncated_l1": Loss("truncated ℓ1", family=TruncatedL1),
    "varimax": Loss("varimax", criterion=Varimax(), orthogonal=True, kaiser=True),
    "promax": Loss("promax", criterion=Varimax(), orthogonal=False, kaiser=True, promax=True),
    "promax_spss": Loss(
        "promax (SPSS)",
        criterion=Varimax(),
        orthogonal=False,
        kaiser=True,
        promax=True,
        normalised_regression=False,
    ),
    "oblimin": Loss("oblimin", criterion=Quartimin(), orthogonal=False),
    "geomin": Loss("geomin", criterion=Geomin()),
    "l1": Loss("ℓ1", criterion=L1()),
    "target": Loss("target", targeted=True),
}

LOSS_NAMES = {name: loss.label for name, loss in LOSSES.items()}
FOLDED = {name: loss.family for name, loss in LOSSES.items() if loss.family}
CRITERIA = {name: loss.criterion for name, loss in LOSSES.items() if loss.criterion}
