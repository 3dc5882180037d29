"""Words that stand for no answer."""

import re

from folomin_core.reading.words.text import LONGEST_LABEL, fold, key, phrases

# What programs write into an empty cell, and what people type there.
_BLANKS = re.compile(
    r"#?n/?a|<na>|nan|null|nil|\.{1,2}|-{1,2}|[–—?]|#(null|div/0|value|ref)!|#nv|#n/d"
)
_PHRASES = phrases(
    """na, n a, nan, null, missing, dk, not applicable, does not apply, doesn't apply, not relevant,
    no answer, not answered, unanswered, no response, skipped, not asked, not shown, not displayed,
    unknown, unfamiliar, not available, no idea, k a, keine angabe, keine angaben, keine antwort,
    nicht beantwortet, nicht zutreffend, nicht anwendbar, entfällt, keine ahnung, fehlend,
    ns nc, ns nr, no aplica, no aplicable, no procede, no corresponde, no contesta, no responde,
    sin respuesta, não se aplica, não aplicável, não responde, não respondeu, sem resposta,
    nsp, non applicable, ne s'applique pas, sans objet, sans réponse, pas de réponse,
    non concerné, non concernée, pas concerné, pas concernée"""
)
_PATTERNS = re.compile(
    r"""(i\ )?(dont|do\ not)\ know
    | (i\ |id\ |i\ would\ )?(prefer|rather|choose)\ not\ (to\ )?\w+
    | (i\ )?(cant|cannot|can\ not|unable\ to)\ (say|judge|answer|rate|choose|assess)
    | (i\ )?(dont|do\ not)\ (want|wish)\ to\ (answer|say)
    | refus(ed|al|e)?(\ to\ answer)? | declined?(\ to\ \w+)? | not\ applicable\ to\ me
    | (ich\ )?weiss\ (ich\ |es\ )?nicht | (kann|mochte)\ ich\ nicht\ (sagen|beurteilen|\w*antworten)
    | no\ (lo\ )?(se|sabe)(\ no\ (contesta|responde))? | prefiero\ no\ \w+
    | nao\ (sei|sabe)(\ (responder|dizer|opinar|avaliar))? | prefiro\ nao\ \w+
    | (je\ )?ne\ (sais|sait)\ pas | ne\ se\ prononce\ pas | (je\ )?prefere\ ne\ pas\ \w+""",
    re.VERBOSE,
)
# The midpoint of a two-sided scale that has no other; anywhere else, no answer.
UNSURE = phrases(
    """not sure, unsure, I'm not sure, I am not sure, uncertain, no opinion, unsicher,
    keine meinung, no estoy seguro, no estoy segura, no estoy seguro a, sin opinión,
    não tenho certeza, sem opinião, sans opinion, sans avis, incertain"""
)


def is_blank(text: str) -> bool:
    return bool(_BLANKS.fullmatch(key(text)))


def is_no_answer(text: str) -> bool:
    """Whether the text, or one of its alternatives as in "Unfamiliar (N/A)", declines to answer."""
    if len(text) > LONGEST_LABEL:
        return False
    parts = [text, *re.split(r"[()]", text), *re.split(r"[/,;()]| or | - ", text)]
    return is_blank(text) or any(
        part in _PHRASES or _PATTERNS.fullmatch(part) for part in map(fold, parts)
    )
