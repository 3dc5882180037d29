"""What the speed and growth benchmarks share."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object], runs: int = 5, warm_up: bool = True) -> float:
    """The median time of `runs` calls."""
    if warm_up:
        work()
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
