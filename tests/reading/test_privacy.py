"""Notes are saved and printed in reports, so none quotes what could identify a person."""

import numpy as np
import pytest

from tests.reading.makers import assert_items, in_words, noted, ratings, read

ANSWERS = ratings()
ROWS = range(len(ANSWERS))


@pytest.mark.parametrize(
    "cells",
    [
        [f"192.168.100.{100 + row}" for row in ROWS],
        [f"41.{100 + row}.987" for row in ROWS],
        ["1,5" if row == 3 else f"Remark {row}" for row in ROWS],
    ],
    ids=["addresses", "ids", "free text"],
)
def test_other_columns_do_not_decide_how_numbers_are_read(cells):
    measured = ANSWERS + 0.125
    survey = read(measured.assign(respondent=cells))
    assert_items(survey, measured)
    assert not noted(survey, "decimal")


def test_an_address_stays_text():
    addresses = [f"192.168.100.{100 + row}" for row in ROWS]
    assert read(ANSWERS.assign(origin=addresses)).table["origin"].tolist() == addresses


def test_a_list_in_free_text_does_not_switch_decimal_commas_off():
    remarks = ["1,2,3" if row == 3 else f"Remark {row}" for row in ROWS]
    file = (ANSWERS + 0.5).assign(remark=remarks).to_csv(index=False, sep="\t", decimal=",")
    assert_items(read(file), ANSWERS + 0.5)


def test_the_note_on_decimal_commas_quotes_no_cell():
    survey = read(ANSWERS.assign(latitude=52.5163).to_csv(index=False, sep=";", decimal=","))
    assert noted(survey, "decimal marks")
    assert not noted(survey, "5163")


def typed_into_an_item(text):
    table = in_words(ANSWERS)
    table.iloc[4, 2] = text
    return table


NAMES = np.random.default_rng(0).choice(["Ann Quill", "Bo Reed", "Cy Moss"], (3, len(ANSWERS)))
FILES = {
    "title": "Exported by Ann Quill\n" + ANSWERS.to_csv(index=False),
    "closing line": ANSWERS.to_csv(index=False) + "Entered by Ann Quill on Monday\n",
    "stray text": typed_into_an_item("Ask Ann Quill"),
    "remark on a refusal": typed_into_an_item("N/A, Ann Quill knows"),
    "columns of names": ANSWERS.assign(first=NAMES[0], second=NAMES[1], third=NAMES[2]),
}


@pytest.mark.parametrize("kind", FILES)
def test_no_note_quotes_a_name(kind):
    survey = read(FILES[kind])
    assert survey.notes
    assert not noted(survey, "Quill")


def test_a_replaced_cell_is_not_quoted():
    assert not noted(read(FILES["stray text"], replace={"Ask Ann Quill": None}), "Quill")
