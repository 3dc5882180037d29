"""Small generated surveys, and the ways in which platforms and programs save them."""

import csv
import io

import numpy as np
import pandas as pd

from folomin_core import read_survey

AGREEMENT = [
    "Strongly disagree",
    "Disagree",
    "Neither agree nor disagree",
    "Agree",
    "Strongly agree",
]


def ratings(rows=120, items=6, points=5, first=1, factors=2, seed=0, prefix="q"):
    """Rating items with a simple structure, on which every point is common."""
    random = np.random.default_rng(seed)
    traits = random.normal(size=(rows, factors))[:, np.arange(items) * factors // items]
    latent = 0.8 * traits + 0.6 * random.normal(size=(rows, items))
    cuts = np.quantile(latent, np.arange(1, points) / points)
    names = [f"{prefix}{number}" for number in range(1, items + 1)]
    return pd.DataFrame(np.digitize(latent, cuts) + first, columns=names)


def in_words(answers, labels=AGREEMENT):
    return answers.map(lambda point: labels[point - 1]).astype(object)


def text_file(rows, separator=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    return stream.getvalue()


def read(content, **choices):
    """Read a DataFrame, text or bytes as if it were a file."""
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    content = content.encode() if isinstance(content, str) else content
    return read_survey(io.BytesIO(content), **choices)


def assert_items(survey, expected):
    assert list(survey.items.columns) == list(expected.columns)
    np.testing.assert_array_equal(survey.items.to_numpy(), expected.to_numpy(float))


def noted(survey, *parts):
    return any(all(part in note for part in parts) for note in survey.notes)


def qualtrics_export(answers, previews=2):
    """Three header rows, the usual metadata, some previews, and one grid of worded answers."""
    own = {
        "StartDate": "Start Date",
        "Status": "Response Type",
        "Progress": "Progress",
        "Duration (in seconds)": "Duration (in seconds)",
        "ResponseId": "Response ID",
        "DistributionChannel": "Distribution Channel",
        "Q1": "What is your gender?",
    }
    numbers = range(1, answers.shape[1] + 1)
    names = [*own, *(f"Q2_{number}" for number in numbers)]
    wording = [*own.values(), *(f"How far do you agree? - Statement {n}" for n in numbers)]
    rows = [names, wording, [f'{{"ImportId":"{name}"}}' for name in names]]
    cells = in_words(answers).to_numpy().tolist()
    for at, row in enumerate(cells[:previews] + cells):
        status, channel = (
            ("Survey Preview", "preview") if at < previews else ("IP Address", "email")
        )
        gender = ("Woman", "Man")[at % 2]
        rows.append(
            ["2024-05-01 09:30:00", status, 100, 90 + at % 37, f"R_{at}", channel, gender, *row]
        )
    return text_file(rows)


def multiple_choice(rows=400, items=12):
    """Who was right, the letters that they chose, and the key."""
    right = ratings(rows, items, 2, 0, 1)
    random = np.random.default_rng(1)
    key = random.integers(0, 4, items)
    chosen = (key + (1 - right) * random.integers(1, 4, right.shape)) % 4
    letters = dict(zip(right, ("ABCD"[at] for at in key), strict=True))
    return right, chosen.map("ABCD".__getitem__), letters
