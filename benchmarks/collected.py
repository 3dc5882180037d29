"""Coverage on flawed surveys, as first fitted and after the remedies that `find_problems` offers.

python -m benchmarks.collected [RUNS [WORD]]
"""

import sys
from typing import Any

import numpy as np

from benchmarks.flawed_surveys import Collected, Fieldwork, collect
from folomin_core import Analysis, find_problems, fit
from folomin_core.rotation.transforms import matching
from folomin_core.settings import DESIGN_SETTINGS

MOST_REMEDIES = 3
DESIGNS = {
    "Sound": Fieldwork(),
    "Sound, 5 categories": Fieldwork(categories=5),
    "Sound, 300 respondents": Fieldwork(300),
    "Heavy tails (t with 5 df)": Fieldwork(tails=5),
    "Heavy tails, 5 categories": Fieldwork(tails=5, categories=5),
    "Symptom list, 4 skewed categories": Fieldwork(categories=4, skew=1.2, keyed_one_way=True),
    "60 clusters": Fieldwork(1500, clusters=60),
    "30 clusters": Fieldwork(1500, clusters=30),
    "15 clusters": Fieldwork(1500, clusters=15),
    "Weights of 1 and 4": Fieldwork(1500, selection=4),
    "Weights, 80 clusters in 10 strata, 5 categories": Fieldwork(
        2000, selection=3, clusters=80, strata=10, categories=5
    ),
    "Dropout": Fieldwork(1500, dropout=3),
    "Dropout, 5 categories": Fieldwork(1500, dropout=3, categories=5),
    "Dropout, binary": Fieldwork(3000, dropout=3, categories=2),
    "Two booklets": Fieldwork(1500, booklets=True),
    "Two booklets, binary": Fieldwork(3000, booklets=True, categories=2),
    "Acquiescence of 0.3": Fieldwork(acquiescence=0.3),
    "Acquiescence of 0.2, 5 categories": Fieldwork(acquiescence=0.2, categories=5),
    "Acquiescence of 0.5": Fieldwork(acquiescence=0.5),
    "Three pairs at 0.5": Fieldwork(synonyms=0.5),
    "Three pairs at 0.35, 5 categories": Fieldwork(synonyms=0.35, categories=5),
    "5% random and 5% straight, 5 categories": Fieldwork(categories=5, random=0.05, straight=0.05),
    "15% random, 7 categories": Fieldwork(categories=7, random=0.15),
    "10% random, 4 categories": Fieldwork(categories=4, random=0.1),
    "Acquiescence and pairs": Fieldwork(acquiescence=0.3, synonyms=0.5),
    "Acquiescence and careless, 5 categories": Fieldwork(
        acquiescence=0.3, categories=5, random=0.05, straight=0.05
    ),
    "Clusters, dropout and pairs": Fieldwork(2000, clusters=60, dropout=3, synonyms=0.5),
}


def covered(result: Analysis, data: Collected) -> float:
    """The share of the non-zero loadings inside their 95% intervals."""
    loadings = result.standardized_loadings
    truth = data.loadings @ matching(data.loadings, loadings.estimate.to_numpy())
    lower, upper = loadings.interval()
    return float(((lower <= truth) & (truth <= upper)).to_numpy()[truth != 0].mean())


def measured(plan: Fieldwork, seed: int) -> list[float]:
    """Coverage if the flaw is ignored and after the remedies; whether any was offered; and whether
    the final result still has a warning.
    """
    data = collect(np.random.default_rng(seed), plan)
    settings: dict[str, Any] = {"inference": "analytic", **data.known}
    settings |= {"missing": "ml"} if plan.booklets else {}
    result = first = fit(data.answers, plan.factors, **settings)
    undeclared = {name: value for name, value in settings.items() if name not in DESIGN_SETTINGS}
    ignored = (
        first
        if undeclared.keys() == settings.keys()
        else fit(data.answers, plan.factors, **undeclared)
    )
    for _ in range(MOST_REMEDIES):
        if not (remedies := [each.remedy for each in find_problems(result) if each.remedy]):
            break
        settings |= remedies[0]
        result = fit(data.answers, plan.factors, **settings)
    return [
        covered(ignored, data),
        covered(result, data),
        result is not first,
        bool(result.warnings),
    ]


def main(runs: int = 40, word: str = "") -> None:
    print(
        "| Design | Ignored | Allowed for | Offered | Warned |\n| --- | ---: | ---: | ---: | ---: |"
    )
    for number, (name, plan) in enumerate(DESIGNS.items()):
        if word in name:
            shares = 100 * np.mean([measured(plan, 1000 * number + run) for run in range(runs)], 0)
            print("| {} | {:.1f} | {:.1f} | {:.0f} | {:.0f} |".format(name, *shares), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40, *sys.argv[2:])
