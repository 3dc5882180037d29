"""Acquiescence and residual correlations, as they are saved."""

import numpy as np

from folomin_core.models.method_effects import MethodEffects
from folomin_core.storage.archive import Reader, Record, Writer


def effects_record(writer: Writer, effects: MethodEffects | None) -> Record | None:
    if effects is None:
        return None
    writer.arrays("method_effects", fitted=effects.fitted, signs=effects.signs)
    pairs = zip(effects.pairs.tolist(), effects.pair_correlations, effects.pair_se, strict=True)
    return {
        "acquiescence": effects.acquiescence,
        "acquiescence_se": effects.acquiescence_se,
        "pairs": [{"items": items, "correlation": value, "se": se} for items, value, se in pairs],
    }


def effects_from(reader: Reader, saved: Record | None) -> MethodEffects | None:
    if saved is None:
        return None
    signs = reader.array("method_effects/signs", "q")
    pairs = np.array([pair["items"] for pair in saved["pairs"]], int).reshape(-1, 2)
    if not ((pairs >= 0) & (pairs < len(signs))).all():
        raise ValueError("a pair of unknown items")
    return MethodEffects(
        fitted=reader.array("method_effects/fitted", "qq", "b"),
        signs=signs,
        acquiescence=float(saved["acquiescence"]),
        acquiescence_se=float(saved["acquiescence_se"]),
        pairs=pairs,
        pair_correlations=np.array([pair["correlation"] for pair in saved["pairs"]], float),
        pair_se=np.array([pair["se"] for pair in saved["pairs"]], float),
    )
