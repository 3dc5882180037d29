"""One short questionnaire, given to sample after sample."""

import numpy as np

from folomin_core.arrays import Array
from folomin_core.simulation.designs import questionnaire_sample
from folomin_core.simulation.methods import solve_all
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.solution import Estimated

# Four items measure only the first factor, four only the second, and four measure both.
LOADINGS: Array = np.array(
    [
        [0.80, 0.75, 0.70, 0.70, 0.00, 0.00, 0.00, 0.00, 0.60, 0.55, 0.40, 0.35],
        [0.00, 0.00, 0.00, 0.00, 0.80, 0.75, 0.70, 0.70, 0.35, 0.40, 0.55, 0.60],
    ]
).T
CORRELATION = 0.3
METHODS = ("mcp", "promax")
# One interval in twenty should miss.
SAMPLES = 20


def repeated_samples(people: int, seed: int, samples: int = SAMPLES) -> dict[str, Estimated]:
    """Each method's loadings, (samples, q, r), with their standard errors."""
    items, factors = LOADINGS.shape
    scenario = Scenario("questionnaire", people, items, factors, "continuous")
    rng = np.random.default_rng([people, seed])
    found = np.full((len(METHODS), 2, samples, items, factors), np.nan)
    for sample in range(samples):
        data = questionnaire_sample(rng, LOADINGS, people, CORRELATION)
        for m, solution in enumerate(solve_all(scenario, data, METHODS).values()):
            if solution is not None:
                found[m, :, sample] = solution.loadings.estimate, solution.loadings.se
    return {method: Estimated(*each) for method, each in zip(METHODS, found, strict=True)}
