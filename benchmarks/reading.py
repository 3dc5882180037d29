"""Time and memory of `read_survey` at a usual size and at ten times that, as ratios.

    python benchmarks/reading.py            5,000 and 50,000 respondents × 100 items
    python benchmarks/reading.py --largest  also 100,000 × 500

Each reading runs in a fresh process. The yardstick is pandas reading the same file, which finds no
header, labels, items or codes.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from folomin_core import read_survey

USUAL_ROWS, USUAL_ITEMS = 5_000, 100
LABELS = np.array(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"])
WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "numbers.csv": lambda table, path: table.to_csv(path, index=False),
    "words.csv": lambda table, path: table.apply(lambda a: LABELS[a - 1]).to_csv(path, index=False),
    "floats.csv": lambda table, path: (table + _noise(table)).to_csv(path, index=False),
    "numbers.xlsx": lambda table, path: table.to_excel(path, index=False, engine="xlsxwriter"),
    "numbers.sav": lambda table, path: pyreadstat.write_sav(table, path, row_compress=True),
    "numbers.parquet": lambda table, path: table.to_parquet(path),
}
YARDSTICKS: dict[str, Callable[[Path], object]] = {
    ".csv": pd.read_csv,
    ".xlsx": lambda path: pd.read_excel(path, engine="calamine"),
    ".sav": pd.read_spss,
    ".parquet": pd.read_parquet,
}


def _noise(table: pd.DataFrame) -> pd.DataFrame:
    noise = np.random.default_rng(1).normal(size=table.shape).round(6)
    return pd.DataFrame(noise, columns=table.columns)


def cpu_seconds() -> float:
    """Processor time, with that of child processes. Other work on the computer barely moves it."""
    return sum(os.times()[:4])


def peak_megabytes() -> float:
    """The most memory that this process, plus its largest child, has held so far."""
    if sys.platform == "win32":
        return float("nan")
    import resource

    both = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return sum(resource.getrusage(who).ru_maxrss for who in both) / unit


def write(path: Path, shape: tuple[int, int]) -> None:
    answers = np.random.default_rng(0).integers(1, 6, shape)
    WRITERS[path.name](pd.DataFrame(answers).add_prefix("item"), path)


def read(path: Path, shape: tuple[int, int]) -> tuple[float, float, float]:
    """Seconds, megabytes beyond the imports, and the yardstick's seconds."""
    before, start = peak_megabytes(), cpu_seconds()
    if read_survey(path).items.shape != shape:
        raise SystemExit(f"{path.name} was misread")
    middle, memory = cpu_seconds(), peak_megabytes() - before
    YARDSTICKS[path.suffix](path)
    return middle - start, memory, cpu_seconds() - middle


def measure(path: Path, shape: tuple[int, int]) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        fresh.submit(write, path, shape).result()
        return fresh.submit(read, path, shape).result()


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of read_survey.")
    parser.add_argument("--largest", action="store_true", help="also read 100,000 × 500")
    largest = parser.parse_args().largest
    print(f"{'file':16}{'CPU seconds':>16}{'ratio':>7}{'MB':>14}{'ratio':>7}{'× pandas':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for name in WRITERS:
            (seconds, memory, _), (more_seconds, more_memory, yardstick) = (
                measure(Path(folder, name), (times * USUAL_ROWS, USUAL_ITEMS)) for times in (1, 10)
            )
            print(
                f"{name:16}{seconds:8.2f}{more_seconds:8.2f}{more_seconds / seconds:7.1f}"
                f"{memory:7.0f}{more_memory:7.0f}{more_memory / max(memory, 1):7.1f}"
                f"{more_seconds / yardstick:10.1f}",
                flush=True,
            )
        if largest:
            seconds, memory, yardstick = measure(Path(folder, "numbers.csv"), (100_000, 500))
            ratio = seconds / yardstick
            print(f"100,000 × 500 as CSV: {seconds:.1f} s, {memory:.0f} MB, {ratio:.1f} × pandas")


if __name__ == "__main__":
    main()
