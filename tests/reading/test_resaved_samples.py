"""The real samples give the same loadings, whichever program saved them."""

from functools import cache

import pandas as pd
import pyreadstat
import pytest

from folomin_core import fit, read_survey
from tests.support import ROOT

ROWS = 400
WAYS = {
    "european.csv": lambda table, path: table.to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252", lineterminator="\r\n"
    ),
    "unicode.txt": lambda table, path: table.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "from_r.csv": lambda table, path: table.to_csv(path, na_rep="NA", encoding="utf-8-sig"),
    "coded.csv": lambda table, path: table.fillna(-99).to_csv(path, index=False),
    "titled.xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2, startcol=1),
    "calc.ods": lambda table, path: table.to_excel(path, index=False),
    "spss.sav": pyreadstat.write_sav,
    "stata.dta": lambda table, path: table.to_stata(path, write_index=False),
    "arrow.parquet": pd.DataFrame.to_parquet,
}


def loadings(items):
    return fit(items, 3, inference="analytic").loadings.tidy()


@cache
def original(sample):
    table = pd.read_csv(ROOT / "sample_data" / f"{sample}.csv", nrows=ROWS)
    items = pd.read_csv(ROOT / "sample_data" / f"{sample}_items.csv")["item"]
    # Stata has no dots in its names.
    names = {name: name.replace(".", "_") for name in table}
    return table.rename(columns=names), loadings(table[items].rename(columns=names))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("sample", ["bfi", "ability"])
def test_a_sample_saved_again_gives_the_same_loadings(sample, way, tmp_path):
    table, expected = original(sample)
    WAYS[way](table, tmp_path / way)
    pd.testing.assert_frame_equal(loadings(read_survey(tmp_path / way)), expected)
