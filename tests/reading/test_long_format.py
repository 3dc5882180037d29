"""Files with one row per answer."""

import pandas as pd
import pytest

from folomin_core import FolominError
from tests.reading.makers import assert_items, in_words, noted, ratings, read

ANSWERS = ratings(60, 6)


def long(table=ANSWERS, names=("id", "item", "resp")):
    return table.stack().rename_axis(names[:2]).rename(names[2]).reset_index()


@pytest.mark.parametrize(
    "names",
    [
        ("id", "item", "resp"),
        ("ID", "ITEM", "RESP"),
        ("Participant Private ID", "Question Key", "Response"),
        ("who", "what", "how much"),
    ],
)
@pytest.mark.parametrize("table", [ANSWERS, in_words(ANSWERS)], ids=["numbers", "words"])
def test_it_is_widened_with_a_note(table, names):
    survey = read(long(table, names))
    assert_items(survey, ANSWERS)
    assert noted(survey, "one row per answer", *names)


def test_the_order_of_rows_and_missing_rows_change_no_answer():
    survey = read(long().drop(7).sample(frac=1, random_state=0))
    found = survey.items.set_axis(survey.table["id"].astype(int)).sort_index()[list(ANSWERS)]
    assert found.isna().sum().sum() == 1
    assert found.fillna(ANSWERS).to_numpy().tolist() == ANSWERS.to_numpy().tolist()


def test_columns_about_the_respondent_are_kept_and_times_are_not():
    table = long().assign(sex=lambda t: t["id"] % 2, rt=lambda t: 900 + 7 * t.index)
    survey = read(table)
    assert_items(survey, ANSWERS)
    assert survey.groups() == ["sex"]


def test_repeated_answers_are_reported_and_never_averaged():
    second = ratings(60, 6, seed=1)
    table = pd.concat([long().assign(wave=1), long(second).assign(wave=2)])
    survey = read(table)
    assert_items(survey, ANSWERS)
    assert noted(
        survey, "360 repeated answers", f"{(second != ANSWERS).sum().sum()} differ", "wave"
    )
    assert_items(read(table, repeats="last"), second)
    assert_items(read(table, where={"wave": [2]}), second)


def test_the_user_can_name_the_columns_or_keep_the_rows():
    table = long(names=("a", "b", "c")).assign(d=long(ratings(60, 6, seed=1))["resp"])
    assert_items(read(table, long=["a", "b", "c"]), ANSWERS)
    assert len(read(long(), long=False).table) == 360
    with pytest.raises(FolominError, match="three different"):
        read(table, long=["a", "a", "c"])


def test_several_ratings_of_each_stimulus_stay_as_they_are():
    table = ratings(300, 6)
    assert_items(read(table.assign(id=table.index // 5, item=table.index % 5)), table)
