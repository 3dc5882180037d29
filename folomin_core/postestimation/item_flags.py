"""Items that a researcher would consider dropping."""

import numpy as np
import pandas as pd

from folomin_core.postestimation.rotations import SALIENT
from folomin_core.result import Analysis

WEAK, CROSS_LOADING = "weak", "cross-loading"


def item_flags(result: Analysis) -> "pd.Series[str]":
    """WEAK for an item with no salient standardized loading, CROSS_LOADING with several, or ""."""
    salient = (result.standardized_loadings.estimate.abs() >= SALIENT).sum(axis=1)
    flags = np.select([salient == 0, salient > 1], [WEAK, CROSS_LOADING], "")
    return pd.Series(flags.tolist(), salient.index)
