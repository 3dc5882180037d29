"""Correlation matrices as programs and papers print them."""

import numpy as np
import pytest

from folomin_core import FolominError
from tests.reading.makers import ratings, read

FULL = ratings().corr().round(2)
BELOW = np.tri(6, dtype=bool)
STARRED = (
    FULL.map("{:.2f}**".format).where(np.tri(6, k=-1, dtype=bool), "").mask(np.eye(6) > 0, "—")
)
FORMS = {
    "full": FULL.to_csv(),
    "no row names": FULL.to_csv(index=False),
    "no header": FULL.to_csv(header=False),
    "lower": FULL.where(BELOW).to_csv(),
    "upper": FULL.where(BELOW.T).to_csv(sep=";", decimal=","),
    "ragged": "\n".join(line.rstrip(",") for line in FULL.where(BELOW).to_csv().splitlines()),
    "from a paper": "Table 1\n" + STARRED.set_axis(range(1, 7), axis=1).to_csv(),
    "columns in another order": FULL.iloc[:, ::-1].to_csv(),
    "a gap in the diagonal": FULL.to_csv().replace("q1,1.0", "q1,"),
    "covariances": (FULL * np.outer(range(1, 7), range(1, 7))).to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_full_matrix(form):
    survey = read(FORMS[form], sample_size=120)
    assert (survey.is_correlation, survey.sample_size) == (True, 120)
    assert list(survey.items.index) == list(survey.items.columns) == list(FULL)
    np.testing.assert_allclose(survey.items, FULL)


def test_bare_numbers_separated_by_spaces():
    lines = [" ".join(map(str, row[: at + 1])) for at, row in enumerate(FULL.to_numpy())]
    np.testing.assert_allclose(read("\n".join(lines)).items, FULL)


@pytest.mark.parametrize("line", ["N,120,118,120,120,120,120", "Note. N = 118"])
def test_a_stated_sample_size_is_used(line):
    assert read(FULL.to_csv() + line).sample_size == 118


def test_items_can_be_chosen_and_reversed():
    survey = read(FULL.to_csv(), items=["q1:q3"], reverse=["q1"])
    assert survey.items.shape == (3, 3)
    assert survey.items.loc["q1", "q2"] == -FULL.loc["q1", "q2"]
    assert survey.sample_size is None


@pytest.mark.parametrize(("value", "cause"), [(1.7, "outside"), (-0.9, "differs")])
def test_a_faulty_entry_is_named(value, cause):
    faulty = FULL.copy()
    faulty.loc["q2", "q1"] = value
    with pytest.raises(FolominError, match=f"“q[12]” and “q[12]”.*{cause}"):
        read(faulty.to_csv())


def test_square_tables_of_answers_are_not_matrices():
    assert not read(ratings(6, 6) / 7).is_correlation
