"""Writes the simulated files. In the project's root, run: python -m sample_data.make_simulated"""

from pathlib import Path

import numpy as np
import pandas as pd

from folomin_core.simulation.designs import Simulated, wide_table

SCALES = ["First", "Second", "Third"]


def write(folder: Path, stem: str, data: Simulated) -> None:
    items = [f"{stem[0]}{number + 1}" for number in range(len(data.loadings))]
    tables = {
        "": pd.DataFrame(data.answers.astype(int), columns=items),
        "_items": pd.DataFrame(
            {"item": items, "scale": np.array(SCALES)[abs(data.loadings).argmax(1)]}
        ),
        "_truth": pd.DataFrame(data.loadings.round(4), items, SCALES).reset_index(names="item"),
    }
    for suffix, table in tables.items():
        table.to_csv(folder / f"{stem}{suffix}.csv", index=False, lineterminator="\n")


def main(folder: Path = Path(__file__).parent) -> None:
    write(folder, "wide_test", wide_table(np.random.default_rng(1), 400, 500, 3, "logistic", 2))
    write(folder, "counts", wide_table(np.random.default_rng(2), 300, 300, 3, "poisson"))


if __name__ == "__main__":
    main()
