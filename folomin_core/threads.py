"""Keeps the linear algebra on one thread while a fit runs.

A fit is thousands of small products, which extra threads cannot speed up. NumPy and SciPy each
bring a pool whose idle threads spin, and on a busy machine they made a fit five times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


class _Limit:
    """The limit holds for the whole process, so the last of several fits at once lifts it."""

    def __init__(self) -> None:
        self.controller, self.lock = ThreadpoolController(), threading.Lock()
        self.holders = 0
        self.limiter: Any = None


@cache
def _limit() -> _Limit:
    return _Limit()


@contextmanager
def one_thread() -> Iterator[None]:
    limit = _limit()
    with limit.lock:
        if not limit.holders:
            limit.limiter = limit.controller.limit(limits=1, user_api="blas")
        limit.holders += 1
    try:
        yield
    finally:
        with limit.lock:
            limit.holders -= 1
            if not limit.holders:
                limit.limiter.restore_original_limits()
