"""The command line's flags for reading a file. Each stands for a keyword of `read_survey`."""

import argparse
import csv
import math
import re
from pathlib import Path
from typing import Any

from folomin_core import FolominError, Survey, read_survey

_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_CONDITION = re.compile(r"(.+?)(>=|<=|=)(.+)")
# argparse would take "-9,-8" for a flag; its own pattern knows single numbers only.
_NEGATIVE_VALUE = re.compile(r"^-\.?\d")


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading the file",
        "All of these are guessed when left out. A LIST is separated by commas; put an entry that "
        "holds a comma in double quotes. Q1:Q20 names a range of columns.",
    )
    parser._negative_number_matcher = _NEGATIVE_VALUE
    add = group.add_argument
    add("--codebook", type=Path, metavar="FILE", help="a table with item, text, scale, reverse")
    add("--sheet", help="a sheet's name, or its position from 1")
    add("--header-row", type=int, metavar="N", help="the row of column names; 0 for none")
    add("--encoding", help="such as utf-8 or cp1252")
    add("--separator", help="one character, or tab, comma, semicolon or space")
    add("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    for flag, text in {
        "--items": "the items, instead of those that are found",
        "--exclude": "columns that are not items",
        "--missing-codes": "further values that mean no answer, such as -9,99",
        "--keep-codes": "values that are answers although they look like codes",
        "--reverse": "items to turn round within their scale",
        "--drop-respondents": "respondents to leave out, by their row below the header",
    }.items():
        add(flag, type=_entries, action="extend", metavar="LIST", help=text)
    repeatable = {
        "--label-order": ("LIST", "worded answers from lowest to highest"),
        "--replace": ("OLD=NEW", "correct a cell's text; OLD= empties it"),
        "--where": ("CONDITION", "keep respondents with COLUMN=LIST, COLUMN>=N or COLUMN<=N"),
    }
    for flag, (form, text) in repeatable.items():
        add(flag, action="append", default=[], metavar=form, help=f"{text}; can be repeated")
    add("--keep-previews", action="store_true", help="count Qualtrics previews as respondents")
    add("--sample-size", type=int, metavar="N", help="respondents behind a correlation matrix")


def read_from_flags(path: Path, arguments: argparse.Namespace) -> Survey:
    dropped = arguments.drop_respondents
    survey = read_survey(
        path,
        codebook=arguments.codebook,
        sheet=arguments.sheet,
        header_row=arguments.header_row,
        encoding=arguments.encoding,
        separator=_NAMED_SEPARATORS.get(arguments.separator, arguments.separator),
        decimal=arguments.decimal,
        items=arguments.items,
        exclude=arguments.exclude,
        missing_codes=arguments.missing_codes,
        keep_codes=arguments.keep_codes,
        label_orders=[_entries(order) for order in arguments.label_order] or None,
        replace=dict(map(_replacement, arguments.replace)) or None,
        reverse=arguments.reverse,
        where=_conditions(arguments.where) or None,
        drop_respondents=dropped and [int(_number(entry)) for entry in dropped],
        keep_previews=arguments.keep_previews or None,
        sample_size=arguments.sample_size,
    )
    if survey.items.columns.empty:
        remedy = "The flags --items, --header-row, --label-order and --replace can help."
        asked = [question.text for question in survey.findings.questions]
        raise FolominError(" ".join([*(asked or survey.notes), remedy]))
    return survey


def _entries(text: str) -> list[str]:
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise FolominError(f"“{text}” stands where a number is needed.")


def _replacement(text: str) -> tuple[str, str | None]:
    old, equals, new = text.rpartition("=")
    if not equals or not old.strip():
        raise FolominError(f"--replace needs OLD=NEW, such as Agre=Agree, not “{text}”.")
    return old, new.strip() or None


def _conditions(texts: list[str]) -> dict[str, Any]:
    where: dict[str, Any] = {}
    for text in texts:
        if not (found := _CONDITION.fullmatch(text)):
            raise FolominError(f"--where needs a form like sex=1,2 or age>=18, not “{text}”.")
        column, sign, value = map(str.strip, found.groups())
        if sign != "=" and isinstance(where.setdefault(column, {}), dict):
            where[column]["min" if sign == ">=" else "max"] = _number(value)
        elif column in where:
            raise FolominError(f"--where names “{column}” twice. Give one list or one range.")
        else:
            where[column] = _entries(value)
    return where
