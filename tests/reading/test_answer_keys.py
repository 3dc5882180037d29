"""Multiple-choice tests, and labels whose order the reader has to propose."""

import io

import pandas as pd
import pytest

from folomin_core import FolominError
from folomin_core.reading.key_file import typed_key
from tests.reading.makers import assert_items, in_words, multiple_choice, ratings, read

RIGHT, CHOSEN, KEY = multiple_choice()
KEY_TABLE = pd.DataFrame({"item": list(KEY), "key": list(KEY.values())})


def file_of(table, **options):
    return io.BytesIO(table.to_csv(index=False, **options).encode())


@pytest.mark.parametrize(
    "table",
    [CHOSEN, CHOSEN.map(str.lower), CHOSEN.map(lambda letter: "ABCD".index(letter) + 1)],
    ids=["capitals", "small letters", "numbers"],
)
def test_options_wait_for_a_key_not_for_an_order(table):
    survey = read(table)
    assert [question.kind for question in survey.findings.questions] == ["key"]
    assert survey.items.empty


@pytest.mark.parametrize(
    "given",
    [
        lambda: {"key": KEY},
        lambda: {"key": {item.upper(): answer.lower() for item, answer in KEY.items()}},
        lambda: {"key": KEY_TABLE},
        lambda: {"key": file_of(KEY_TABLE.rename(columns=str.upper), sep=";")},
        lambda: {"key": file_of(pd.DataFrame([KEY]))},
        lambda: {"codebook": KEY_TABLE.assign(text="A question")},
    ],
    ids=["mapping", "other case", "table", "file", "one row", "codebook"],
)
def test_a_key_scores_the_test(given):
    survey = read(CHOSEN, **given())
    assert_items(survey, RIGHT)
    assert_items(read(CHOSEN, **survey.choices), RIGHT)


def test_a_gap_stays_a_gap_and_two_answers_can_be_right():
    table = CHOSEN.copy()
    table.loc[0, "q1"] = None
    items = read(table, key=KEY | {"q2": ["A", "B"]}).items
    assert items["q1"].isna().tolist() == [True, *[False] * (len(table) - 1)]
    assert items["q2"].tolist() == table["q2"].isin(["A", "B"]).tolist()


def test_a_key_for_other_items_is_refused():
    with pytest.raises(FolominError, match=r"key does not fit.*z9"):
        read(CHOSEN, key={"z9": "A"})


@pytest.mark.parametrize("text", ["BDA", "B D A", "B, D, A", "B;D;A\n"])
def test_a_key_can_be_typed_in_several_ways(text):
    assert typed_key(text, ["x", "y", "z"]) == {"x": "B", "y": "D", "z": "A"}


def test_a_typed_key_of_the_wrong_length_is_refused():
    with pytest.raises(FolominError, match="2 answers for 3 items"):
        typed_key("B, D", ["x", "y", "z"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "labels", [["TZ", "KM", "WW", "BX", "PQ"], ["Icy", "2", "3", "4", "Boiling"]], ids="-".join
)
def test_the_proposed_order_is_the_true_one_with_reversed_items_too(labels, seed):
    answers = ratings(250, 8, seed=seed).assign(q2=lambda table: 6 - table["q2"])
    worded = in_words(answers, labels)
    (question,) = read(worded).findings.questions
    assert set(question.orders.values()) in ({tuple(labels)}, {tuple(labels[::-1])})
    assert_items(read(worded, label_orders=[labels]), answers)
