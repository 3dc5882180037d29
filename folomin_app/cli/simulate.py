"""`folomin simulate`: the paper's simulation study, and the same for questionnaires."""

import argparse
import logging
import re
import sys

from folomin_app.locations import expanded_path
from folomin_core.errors import FolominError
from folomin_core.progress import Progress

PAPER_REPLICATIONS = 200
# A log file gets a line for every twentieth of the work.
LOGGED_STEPS = 20
SHOWN = ["setting", "method", "failed", "coverage", "scaled_mse", "mse_ratio"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--out",
        type=expanded_path,
        required=True,
        metavar="DIR",
        help="a new folder, or one to resume",
    )
    add("--design", choices=["paper", "questionnaires"], default="paper", help="default: paper")
    add(
        "--size",
        type=_size,
        nargs="+",
        metavar="N",
        help="people and items, as 1000 or 2000x1000; default: the paper's nine sizes",
    )
    add("--signal", type=float, nargs="+", help="smallest non-zero loading; default: 0.1 0.2")
    add("--correlation", type=float, nargs="+", help="of neighbouring factors; default: 0 0.5")
    add(
        "--replications",
        type=int,
        default=PAPER_REPLICATIONS,
        metavar="B",
        help="data sets per setting; default: %(default)s",
    )
    add("--seed", type=int, default=0, help="default: 0")
    add("--workers", type=int, help="processes; default: one per core, at most 4")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(arguments: argparse.Namespace) -> None:
    # Imported here, so that the other commands do not wait for joblib and Plotly.
    from folomin_core.simulation.folder import Study
    from folomin_core.simulation.outputs import write_outputs
    from folomin_core.simulation.scenarios import paper_scenarios, questionnaire_scenarios
    from folomin_core.simulation.study import run_study
    from folomin_core.simulation.workers import RESUME, Workers

    grid = arguments.size, arguments.signal, arguments.correlation
    if arguments.design != "paper" and any(grid):
        raise FolominError(
            "--size, --signal and --correlation shape the paper's design only. "
            "Leave them out with --design questionnaires."
        )
    scenarios = paper_scenarios(*grid) if arguments.design == "paper" else questionnaire_scenarios()
    # Dask logs a traceback when its scheduler goes away, which our own refusal explains better.
    logging.getLogger("distributed.client").disabled = True
    try:
        results = run_study(
            Study(scenarios, arguments.seed),
            arguments.replications,
            arguments.out,
            Workers(arguments.workers, arguments.scheduler),
            Progress(_Meter()),
        )
    except KeyboardInterrupt:
        print(f"\n{RESUME}", file=sys.stderr)
        raise
    summary = write_outputs(results, arguments.out)
    print(summary[SHOWN].to_string(index=False, float_format="{:.3f}".format, na_rep="-"))
    print(f"The tables and figures are in {arguments.out}")


def _size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)(?:[xX×](\d+))?", text)
    if found is None:
        raise argparse.ArgumentTypeError(f"“{text}” is not a size. Write it as 1000 or 2000x1000.")
    return int(found[1]), int(found[2] or found[1])


class _Meter:
    """Rewrites one line in a terminal, and writes a few lines anywhere else."""

    def __init__(self) -> None:
        self._logged = -1

    def __call__(self, done: float, message: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{message}", end="\n" if done == 1 else "", file=sys.stderr, flush=True)
        elif (step := int(done * LOGGED_STEPS)) > self._logged:
            self._logged = step
            print(message, file=sys.stderr, flush=True)
