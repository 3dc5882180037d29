"""Recognises the columns that are not items: by a platform's names, general words and content."""

import re

import numpy as np
import pyarrow.compute as pc

from folomin_core.reading.columns import Column
from folomin_core.reading.findings import Role
from folomin_core.reading.platforms import QUALTRICS, Platform
from folomin_core.reading.words.text import fold, phrases

_WORDS = {
    Role.IDENTIFIER: phrases(
        """id, idno, uid, uuid, pid, caseid, userid, respid, subjid, respondent, participant,
        subject, case, serial, record, rownames, index, teilnehmer, vp, vpn, zip, postcode, plz"""
    ),
    Role.TIME: phrases(
        """time, date, timestamp, duration, elapse, elapsed, seconds, minutes, latency, rt, dauer,
        zeit, datum, fecha, duración, duração, durée"""
    ),
    Role.WEIGHT: phrases("weight, weights, wt, wgt, pweight, dweight, gewicht, peso, poids"),
    Role.TOTAL: phrases(
        "total, tot, sum, score, mean, avg, average, summe, gesamt, mittelwert, puntaje, moyenne"
    ),
    Role.BACKGROUND: phrases(
        """age, gender, sex, male, female, education, educ, edu, income, race, ethnicity, ethnic,
        country, region, nationality, marital, married, religion, occupation, employment, language,
        birth, birthyear, yob, year, semester, group, condition, treatment, cohort, wave, site,
        school, class, demographics, demographic, alter, geschlecht, bildung, einkommen,
        familienstand, gruppe, edad, sexo, género, educación, ingresos, país, grupo, idade,
        escolaridade, renda, sexe, genre, pays, revenu, groupe"""
    ),
    Role.BOOKKEEPING: phrases(
        """consent, attention check, attentioncheck, attncheck, progress, finished, status, filter,
        latitude, longitude, einwilligung"""
    ),
}
_BACKGROUND_QUESTION = re.compile(
    r"how old are you|(what|which)\b(?! extent| degree)"
    r".{0,40}\b(your|you)\b.{0,25}\b(age|gender|sex|born|education"
    r"|ethnic\w*|income|marital|nationality)\b|^(what|which|with which) (gender|year|country)\b"
    r"|^(please )?(enter|indicate|select|state|specify) your (age|gender|sex)\b|highest level of"
    r"|wie alt (sind|bist)|\b(ihr|dein|welche[ms]) (geschlecht|alter)\b|hochste\w* \w*abschluss"
    r"|cual es (su|tu) (edad|sexo|genero)|cuantos anos tiene|qual (e )?(a |o )?(sua|seu) (idade"
    r"|sexo|genero)|quel est votre (age|sexe|genre)|quel age avez"
)
_DATE_OR_TIME = r"^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d)"
# A longer name is a sentence, in which "time" or "weight" says nothing about the column's role.
_MOST_NAME_WORDS = 3
_LEAST_ROWS_FOR_ID = 8
_LONG_NUMBER = 10**7


def certain_role(column: Column, platform: Platform | None) -> Role | None:
    """A role that leaves no doubt."""
    if not column.is_word.any() and np.isnan(column.numbers).all():
        return Role.EMPTY
    if platform:
        role = platform.role(column.name)
        # Qualtrics's legacy export names its own columns in the second row only.
        role = role or (platform.role(column.title.wording) if not column.title.question else None)
        if role:
            return role
    if platform is QUALTRICS and column.name.upper().endswith("_TEXT"):
        return Role.TEXT
    if re.search(r"attention ?check|attn ?check", fold(column.name)):
        return Role.BOOKKEEPING
    words = np.flatnonzero(column.is_word)
    dated = words[np.array(pc.match_substring_regex(column.texts.take(words), _DATE_OR_TIME), bool)]
    filled = column.is_word | np.isfinite(column.numbers)
    if column.counts[dated].sum() > column.counts[filled].sum() / 2:
        return Role.TIME
    return Role.IDENTIFIER if _numbers_respondents(column) else None


def likely_role(column: Column) -> Role | None:
    """A role that the name or the wording suggests. The company of other items can overrule it."""
    title = column.title
    if _BACKGROUND_QUESTION.search(fold(title.wording[:300])) and not title.question:
        return Role.BACKGROUND
    for text in (title.name, "" if title.question else title.wording):
        words = re.findall(r"[^\W\d]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:300])))
        is_sentence = text.endswith(".") or words[:1] in (["i"], ["ich"])
        if len(words) <= _MOST_NAME_WORDS + (" " not in text) and not is_sentence:
            for role, known in _WORDS.items():
                if known.intersection(words):
                    return role
    return None


def _numbers_respondents(column: Column) -> bool:
    numbers = column.numbers
    if len(numbers) < max(_LEAST_ROWS_FOR_ID, len(column.levels)) or (numbers % 1 != 0).any():
        return False
    steps = np.diff(numbers)
    is_sorted = (steps > 0).all() or (steps < 0).all()
    return bool(is_sorted or np.ptp(numbers) == len(numbers) - 1 or numbers.min() >= _LONG_NUMBER)
