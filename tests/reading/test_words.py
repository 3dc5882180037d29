"""Answers in words become ordered numbers, or a question; never a silent guess."""

# ruff: noqa: E501
# A scale is easier to check on one line.

import numpy as np
import pandas as pd
import pytest

from folomin_core import FolominError
from tests.reading.makers import AGREEMENT, assert_items, in_words, noted, ratings, read

SCALES = """
Strongly disagree|Disagree|Somewhat disagree|Neutral|Somewhat agree|Agree|Strongly agree
Disagree strongly|Disagree a little|Neutral; no opinion|Agree a little|Agree strongly
Strongly Disagree|Moderately Disagree|Slightly Disagree|Slightly Agree|Moderately Agree|Strongly Agree
Completely disagree|Tend to disagree|Not sure|Tend to agree|Completely agree
Very Inaccurate|Moderately Inaccurate|Neither Accurate Nor Inaccurate|Moderately Accurate|Very Accurate
Very dissatisfied|Dissatisfied|Neither satisfied nor dissatisfied|Satisfied|Very satisfied
Extremely unlikely|Somewhat unlikely|Somewhat likely|Extremely likely
Not at all important|Slightly important|Moderately important|Very important|Extremely important
Not important|Somewhat important|Important|Very important
Not at all confident|Not very confident|Fairly confident|Very confident
Not difficult at all|Somewhat difficult|Very difficult|Extremely difficult
Not like me at all|Not much like me|Somewhat like me|Mostly like me|Very much like me
Not at all true|Hardly true|Moderately true|Exactly true
Definitely not|Probably not|Might or might not|Probably yes|Definitely yes
Very slightly or not at all|A little|Moderately|Quite a bit|Extremely
None at all|A little|A moderate amount|A lot|A great deal
Never|Rarely|Sometimes|Often|Always
Never|Almost never|Sometimes|Fairly often|Very often
Never|Sometimes|About half the time|Most of the time|Always
Not at all|Several days|More than half the days|Nearly every day
Never or very rarely true|Rarely true|Sometimes true|Often true|Very often or always true
Rarely (less than 1 day)|Sometimes (1-2 days)|Often (3-4 days)|Always (5-7 days)
Does not describe me|Describes me slightly well|Describes me very well
Never|Once a month|Once a week|Every day
Poor|Fair|Good|Very good|Excellent
None|Mild|Moderate|Severe
Stimme überhaupt nicht zu|Stimme eher nicht zu|Teils/teils|Stimme eher zu|Stimme voll und ganz zu
trifft gar nicht zu|trifft nicht zu|trifft eher nicht zu|trifft eher zu|trifft zu|trifft völlig zu
Lehne stark ab|Lehne ab|Weder noch|Stimme zu|Stimme stark zu
nicht zutreffend|wenig zutreffend|ziemlich zutreffend|sehr zutreffend
sehr unzufrieden|eher unzufrieden|eher zufrieden|sehr zufrieden
nie|selten|gelegentlich|oft|immer
Totalmente en desacuerdo|En desacuerdo|Ni de acuerdo ni en desacuerdo|De acuerdo|Totalmente de acuerdo
Nada satisfecho/a|Poco satisfecho/a|Bastante satisfecho/a|Muy satisfecho/a
Nunca|Casi nunca|A veces|Casi siempre|Siempre
Nada|Poco|Algo|Bastante|Mucho
Discordo totalmente|Discordo parcialmente|Não concordo nem discordo|Concordo parcialmente|Concordo totalmente
Discordo muito|Discordo pouco|Concordo pouco|Concordo muito
Muito insatisfeito|Insatisfeito|Indiferente|Satisfeito|Muito satisfeito
Nunca|Raramente|Às vezes|Frequentemente|Sempre
Pas du tout d’accord|Plutôt pas d’accord|Ni d’accord ni pas d’accord|Plutôt d’accord|Tout à fait d’accord
Fortement en désaccord|En désaccord|Neutre|En accord|Fortement en accord
Pas du tout satisfait(e)|Peu satisfait(e)|Assez satisfait(e)|Très satisfait(e)
Jamais|Rarement|Parfois|Souvent|Toujours
Strongly disagree|2|3|4|Strongly agree
Never|2|3|Sometimes|5|6|Always
1 = Not at all|2|3|4|5 = Very much
1 (cold)|2|3|4|5 (hot)
(1) cold|(2)|(3)|(4) hot
1 - Red|2 - Amber|3 - Green
Disagree (1)|Neutral (2)|Agree (3)
1 Strongly disagree|2|3|4 Strongly agree
""".strip().splitlines()


@pytest.mark.parametrize("scale", SCALES, ids=lambda scale: scale[:30])
def test_usual_scales_run_from_low_to_high(scale):
    labels = scale.split("|")
    answers = ratings(points=len(labels))
    assert_items(read(in_words(answers, labels)), answers)


@pytest.mark.parametrize("pair", ["No Yes", "FALSE TRUE", "nein ja", "Não Sim", "non oui", "N Y"])
def test_two_answers_become_zero_and_one(pair):
    answers = ratings(points=2)
    assert_items(read(in_words(answers, pair.split())), answers - 1)


@pytest.mark.parametrize(
    "refusal",
    [
        "Not applicable",
        "Don’t know",
        "N/A",
        "Prefer not to say",
        "weiß nicht",
        "NS/NC",
        "Not sure",
        "-99",
    ],
)
def test_refusals_are_no_answer_and_noted(refusal):
    answers = ratings()
    worded = in_words(answers)
    worded.iloc[:20, 1] = refusal
    survey = read(worded)
    assert_items(survey, answers.mask(worded == refusal))
    assert noted(survey, refusal, "no answer")


def test_case_and_spacing_do_not_matter():
    worded = in_words(ratings())
    worded.iloc[::3] = worded.iloc[::3].map(lambda text: f" {text.upper().replace(' ', '  ')} ")
    assert_items(read(worded), ratings())


def test_points_that_nobody_chose_keep_their_place():
    answers = ratings().clip(lower=2)
    answers["q2"] = answers["q2"].replace(3, 4)
    answers["q3"] = 5
    assert_items(read(in_words(answers)), answers)


def test_a_five_point_block_is_not_stretched_to_its_seven_point_neighbour():
    seven, five = ratings(points=7, prefix="a"), ratings(prefix="b")
    labels = [*AGREEMENT[:2], "Somewhat disagree", AGREEMENT[2], "Somewhat agree", *AGREEMENT[3:]]
    survey = read(pd.concat([in_words(seven, labels), in_words(five)], axis=1))
    assert_items(survey, pd.concat([seven, five], axis=1))


def test_misnumbered_labels_follow_their_words():
    labels = ["Never (1)", "Rarely (2)", "Sometimes (8)", "Often (3)", "Always (4)"]
    survey = read(in_words(ratings(), labels))
    assert_items(survey, ratings())
    assert noted(survey, "contradict")


def test_codes_that_run_against_the_words_are_kept_and_noted():
    labels = [f"{label} ({code})" for code, label in enumerate(AGREEMENT[::-1], 1)]
    survey = read(in_words(ratings(), labels))
    assert_items(survey, ratings())
    assert noted(survey, "1 “Strongly agree”", "Reverse")


def test_a_badly_misspelt_label_is_asked_about():
    worded = in_words(ratings())
    worded["q4"] = worded["q4"].replace("Strongly agree", "Stongy agree")
    survey = read(worded)
    assert "q4" not in survey.items
    assert survey.findings.questions[0].unread == {"Stongy agree": "Strongly agree"}
    assert "perhaps for “Strongly agree”" in survey.findings.questions[0].text
    assert_items(read(worded, replace={"stongy agree": "Strongly agree"}), ratings())


def test_an_unknown_order_is_asked_for_and_never_alphabetical():
    labels = ["Freezing", "Chilly", "Mild", "Balmy", "Scorching"]
    worded = in_words(ratings(), labels)
    survey = read(worded)
    assert survey.items.columns.empty
    assert set(survey.findings.questions[0].unread) == set(labels)
    assert_items(read(worded, label_orders=[labels]), ratings())


def test_two_labels_for_one_point_are_not_merged():
    survey = read(in_words(ratings(), ["Never", "Seldom", "Rarely", "Often", "Always"]))
    assert survey.items.columns.empty
    assert survey.findings.questions


def test_the_users_order_overrules_the_vocabulary():
    survey = read(in_words(ratings()), label_orders={"q1:q2": AGREEMENT[::-1]})
    assert_items(survey, ratings().assign(q1=lambda t: 6 - t.q1, q2=lambda t: 6 - t.q2))


@pytest.mark.parametrize("stray", ["oops", "3 or 4", "3 (maybe)", "inf", "4-5", "1-Feb"])
def test_a_stray_cell_is_named_and_its_item_stays(stray):
    table = ratings().astype(object)
    table.iloc[7, 2] = stray
    survey = read(table)
    assert_items(survey, table.replace(stray, np.nan))
    assert noted(survey, "“q3”", "row 9")
    assert stray in survey.findings.questions[0].text
    with pytest.raises(FolominError, match=r"“q3” holds .* in row 9"):
        read(table, items=["q1:q6"])
    assert_items(read(table, items=["q1:q6"], missing_codes=[stray]), survey.items)


def test_an_item_of_bare_numbers_stays_in_its_worded_grid():
    answers = ratings(prefix="calm")
    answers["calm1"] = answers["calm1"].clip(2, 4)
    assert_items(read(in_words(answers, ["Never", "2", "3", "4", "Always"])), answers)
