"""The settings of a study, and the data that each one draws."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.random import Generator

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, listing
from folomin_core.simulation import designs
from folomin_core.simulation.designs import Simulated

# For each design, the kinds of answer that it can draw and the risk that is fitted to them.
RISKS = {
    "paper": {"binary": "logistic", "continuous": "squared", "counts": "poisson"},
    "questionnaire": {"continuous": "squared", "five_point": "ordinal", "binary": "ordinal"},
}
CATEGORIES = {"five_point": 5, "binary": 2}
# At their full size the paper's loadings would give counts in the millions.
COUNT_SCALE = 0.3

PAPER_SIDES = (1000, 2000, 3000)
PAPER_SIGNALS = (0.1, 0.2)
PAPER_CORRELATIONS = (0.0, 0.5)

LEAST_PEOPLE = 50
MOST_SIDE = 20_000
# A replication holds about six copies of its table: some 1.3 GB at this size.
MOST_CELLS = 25_000_000
MOST_FACTORS = 8
LEAST_ITEMS_PER_FACTOR = {"paper": 10, "questionnaire": 4}
# Beyond 0.6, a questionnaire's cross-loading items would have communalities above one.
MOST_CORRELATION = {"paper": 0.9, "questionnaire": 0.6}


@dataclass(frozen=True)
class Scenario:
    """One way of making data.

    signal: λ, the smallest non-zero loading in the paper's design.
    correlation: τ between neighbouring factors there; between all factors in a questionnaire.
    crossed, missing: a questionnaire's shares of items on two factors, and of absent answers.
    """

    design: str
    people: int
    items: int
    factors: int = 5
    answers: str = "binary"
    signal: float = 0.0
    correlation: float = 0.0
    crossed: float = 0.0
    missing: float = 0.0

    def __post_init__(self) -> None:
        if self.answers not in RISKS.get(self.design, ()):
            known = [f"{design} with {kind}" for design in RISKS for kind in RISKS[design]]
            raise FolominError(
                f"There is no {self.design} design with {self.answers} answers. "
                f"Choose one of {listing(known)}."
            )
        limits = {
            "factors": (2, MOST_FACTORS),
            "people": (LEAST_PEOPLE, MOST_SIDE),
            "items": (LEAST_ITEMS_PER_FACTOR[self.design] * self.factors, MOST_SIDE),
            "signal": (0, 1),
            "correlation": (0, MOST_CORRELATION[self.design]),
            "crossed": (0, 1),
            "missing": (0, 0.5),
        }
        for name, (least, most) in limits.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise FolominError(
                    f"In this design, “{name}” must be from {least:,} to {most:,}, not {value:,}."
                )
        if self.people * self.items > MOST_CELLS:
            raise FolominError(
                f"{self.people:,} people × {self.items:,} items is more than the {MOST_CELLS:,} "
                "answers that one replication may hold. Choose a smaller size."
            )

    @property
    def risk(self) -> str:
        return RISKS[self.design][self.answers]

    @property
    def name(self) -> str:
        """Names the scenario's folder and seeds its data, so it must never change."""
        return f"{self.design}_{self.people}x{self.items}_{self._pattern}"

    @property
    def _pattern(self) -> str:
        shares = {"s": self.signal, "t": self.correlation, "c": self.crossed, "m": self.missing}
        given = [f"{letter}{float(share)}" for letter, share in shares.items() if share]
        return "_".join([f"r{self.factors}", self.answers, *given])

    def true_loadings(self, seed: int) -> Array:
        """The same in every replication and for any number of people, so that bias can show."""
        rng = _stream(seed, "loadings", self.design, self.items, self._pattern)
        if self.design == "questionnaire":
            return designs.questionnaire_loadings(rng, self.items, self.factors, self.crossed)
        scale = COUNT_SCALE if self.answers == "counts" else 1.0
        return scale * designs.paper_loadings(rng, self.items, self.signal / scale, self.factors)

    def draw(self, seed: int, replication: int) -> Simulated:
        """The paper treats scores as fixed parameters; a questionnaire samples new people."""
        loadings, rng = self.true_loadings(seed), _stream(seed, self.name, replication)
        if self.design == "questionnaire":
            categories = CATEGORIES.get(self.answers)
            return designs.questionnaire_sample(
                rng, loadings, self.people, self.correlation, categories, self.missing
            )
        fixed = _stream(seed, "scores", self.people, self._pattern)
        scores = designs.paper_scores(fixed, self.people, self.correlation, self.factors)
        return Simulated(designs.responses(rng, scores @ loadings.T, self.risk), loadings, scores)


def paper_scenarios(
    sizes: Iterable[tuple[int, int]] | None = None,
    signals: Iterable[float] | None = None,
    correlations: Iterable[float] | None = None,
) -> tuple[Scenario, ...]:
    """Every combination of (people, items), λ and τ. What is not given is as in the paper."""
    grid = product(
        sorted(set(sizes or product(PAPER_SIDES, PAPER_SIDES))),
        sorted(set(signals or PAPER_SIGNALS)),
        sorted(set(correlations or PAPER_CORRELATIONS)),
    )
    return tuple(
        Scenario("paper", *size, signal=signal, correlation=tau) for size, signal, tau in grid
    )


def questionnaire_scenarios() -> tuple[Scenario, ...]:
    """Shapes that surveys commonly have, then one complication at a time."""
    rows = (
        (300, 18, 3, "continuous", 0.25, 0.0),
        (500, 50, 5, "continuous", 0.25, 0.0),
        (2800, 25, 5, "continuous", 0.25, 0.0),
        (5000, 30, 3, "continuous", 0.6, 0.0),
        (800, 30, 3, "continuous", 0.25, 0.15),
        (1000, 24, 3, "five_point", 0.25, 0.0),
        (1500, 24, 3, "binary", 0.25, 0.0),
    )
    return tuple(
        Scenario("questionnaire", n, q, r, kind, correlation=0.3, crossed=crossed, missing=missing)
        for n, q, r, kind, crossed, missing in rows
    )


def _stream(*labels: object) -> Generator:
    """A stream that depends on its labels alone: not on the worker, nor on what else is run."""
    digest = hashlib.sha256("/".join(map(str, labels)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
