"""How time grows with respondents, and peak memory: python -m benchmarks.growth"""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.timing import seconds
from folomin_core import fit
from folomin_core.arrays import Array
from folomin_core.simulation.designs import paper, questionnaire


def survey(people: int) -> Array:
    return questionnaire(
        np.random.default_rng(0), people, 100, 5, categories=5, missing=0.02
    ).answers


def binary_test(people: int, items: int) -> Array:
    return paper(np.random.default_rng(0), people, items, 0.1, 0.5).answers


def peak_memory(answers: Array) -> float:
    """The table and everything that `fit` allocates at its peak, in tables."""
    tracemalloc.start()
    fit(answers, 5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1 + peak / answers.nbytes


def main() -> None:
    print("| Table | Seconds | Ten times the respondents | Ratio |\n| --- | ---: | ---: | ---: |")
    tables: list[tuple[str, Callable[[int], Array], int]] = [
        ("survey, 10,000 × 100", survey, 10_000),
        ("binary test, 1,000 × 1,000", partial(binary_test, items=1000), 1000),
    ]
    for name, make, people in tables:
        small, large = (
            seconds(partial(fit, make(n), 5), 3, n == people) for n in (people, 10 * people)
        )
        print(f"| {name} | {small:.2f} | {large:.2f} | {large / small:.1f} |", flush=True)
    print("\n| Table | Peak memory, in tables |\n| --- | ---: |")
    print(f"| survey, 100,000 × 100 | {peak_memory(survey(100_000)):.1f} |", flush=True)
    print(f"| binary test, 5,000 × 5,000 | {peak_memory(binary_test(5000, 5000)):.1f} |")


if __name__ == "__main__":
    main()
