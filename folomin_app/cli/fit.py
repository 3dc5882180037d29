"""`folomin fit`: the app's analysis without a browser."""

import argparse
import os
from dataclasses import fields
from pathlib import Path

from folomin_app.reading_flags import add_reading_flags, read_from_flags
from folomin_core import FolominError, fit
from folomin_core.files import write_whole
from folomin_core.inference.multiple_testing import CORRECTIONS, checked_level
from folomin_core.losses import LOSSES
from folomin_core.risks import RISKS
from folomin_core.settings import Settings

SWITCH = argparse.BooleanOptionalAction


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the survey, or a correlation matrix")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")

    add = parser.add_argument_group("model").add_argument
    add("--factors", dest="n_factors", type=int, metavar="K", help="default: chosen from the data")
    add("--risk", choices=("auto", *RISKS))
    add("--item-risk", action="append", metavar="ITEM=RISK", help="one item's own risk; repeatable")
    add("--loss", choices=tuple(LOSSES), help="default: mcp")
    add("--engine", choices=("auto", "joint", "marginal"))
    add("--inference", choices=("auto", "analytic", "bootstrap"))
    add("--orthogonal", action=SWITCH, help="keep the factors uncorrelated")
    add("--intercept", action=SWITCH, help="item intercepts; on by default")
    add("--person-intercept", action=SWITCH, help="an intercept per respondent")
    add("--missing", choices=("pairwise", "listwise"), help="how to treat gaps")
    add("--resamples", type=int, metavar="B")
    add("--seed", type=int)

    add = parser.add_argument_group("tuning (automatic unless given)").add_argument
    add("--procedure", choices=("tuned", "paper"), help="paper: without Folomin's additions")
    add("--bias-correction", action=SWITCH, help="the joint engine's correction of scale")
    add("--kaiser", action=SWITCH, help="Kaiser normalisation, for comparison rotations")
    add("--start", choices=("auto", "cones", "promax", "varimax"))
    add("--redraw", action=SWITCH, help="redraw the axes through the simple items")
    add("--gamma", type=float, help="the loss's scale")
    add("--delta", type=float, help="Algorithm 1: the least product of two row lengths")
    add("--delta-prime", type=float, help="Algorithm 1: the width of a cone")
    add("--eta", type=float, help="Algorithm 2: the smoothing of the weights")
    add("--radius", type=float, help="Algorithm 2: the largest step, R")
    add("--steps", type=int, help="Algorithm 2: the most steps, T")
    add("--bound", type=float, help="the row-norm bound, M")

    add = parser.add_argument_group("output").add_argument
    add("--level", type=float, default=0.95, help="of the intervals; default: 0.95")
    add("--correction", choices=CORRECTIONS, default="bh", help="for many tests; default: bh")
    add("--without-answers", action="store_true", help="leave them out of analysis.folomin")
    add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    # Word, Excel and Plotly take a second to import, which other commands can do without.
    from folomin_core.documents.contents import Report
    from folomin_core.documents.outputs import outputs

    checked_level(arguments.level)
    if arguments.out.is_file():
        raise FolominError(f"“{arguments.out}” is a file. Give --out a folder.")
    survey = read_from_flags(arguments.file, arguments)
    for note in survey.notes:
        print(f"Read: {note}")
    given = {field.name: getattr(arguments, field.name) for field in fields(Settings)}
    settings = {name: value for name, value in given.items() if value is not None}
    if arguments.item_risk:
        own = {
            item: risk for item, _, risk in (pair.rpartition("=") for pair in arguments.item_risk)
        }
        settings["risk"] = dict.fromkeys(survey.items.columns, arguments.risk or "auto") | own
    result = fit(survey, **settings)
    for note in result.notes:
        print(f"{'Warning' if note in result.warnings else 'Note'}: {note}")

    report = Report(result, arguments.level, round(1 - arguments.level, 10), arguments.correction)
    files = outputs(
        report, _path_from(arguments.out, arguments.file), not arguments.without_answers
    )
    inputs = [path for path in (arguments.file, arguments.codebook) if path is not None]
    for target in (arguments.out / name for name in files):
        if target.exists() and any(target.samefile(path) for path in inputs):
            raise FolominError(f"The results would overwrite “{target}”. Choose another --out.")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, make in files.items():
        write_whole(arguments.out / name, make())
    print(f"Wrote {', '.join(files)} to {arguments.out}")


def _path_from(folder: Path, file: Path) -> str:
    """Relative where possible, so that the folders can move together."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:
        # Windows has no relative path between drives.
        return file.resolve().as_posix()
