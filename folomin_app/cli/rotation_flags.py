"""The flags of `folomin fit` for a general factor and for a target."""

import argparse
from pathlib import Path
from typing import Any

from folomin_app.locations import expanded_path
from folomin_core import FolominError, load_analysis
from folomin_core.losses.target import Target, checked_target

SCALES = "scales"


def add_rotation_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a general factor, or a target").add_argument
    add(
        "--bifactor",
        action="store_true",
        default=None,
        help="a general factor beside uncorrelated group factors; --factors counts it",
    )
    add(
        "--target",
        dest="target_source",
        metavar="SOURCE",
        help=f"rotate towards “{SCALES}” (the codebook's), or the loadings in a .folomin file",
    )


def rotation_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `fit` that --target stands for."""
    if (source := arguments.target_source) is None:
        return {}
    if arguments.loss not in (None, "target"):
        raise FolominError(
            f"--target is a rotation of its own, and cannot go with --loss {arguments.loss}. "
            "Leave one of them out."
        )
    return {"loss": "target", "target": None if source == SCALES else _saved(expanded_path(source))}


def _saved(path: Path) -> Target:
    try:
        return checked_target(load_analysis(path))
    except FolominError as refusal:
        raise FolominError(f"--target takes “{SCALES}” or a saved analysis. {refusal}") from refusal
