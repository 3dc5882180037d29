"""The columns that survey platforms add by themselves, under their documented names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from folomin_core.reading.findings import Role
from folomin_core.reading.languages import vocabulary
from folomin_core.reading.text import compact_name


@dataclass(frozen=True)
class Platform:
    """A survey platform, recognised when `min_matches` column names match its `signature`.

    `columns` has a pattern for each role of its own columns. Patterns match a whole name, in lower
    case and without spaces or punctuation.
    """

    name: str
    signature: str
    min_matches: int
    columns: dict[Role, str]

    def role(self, name: str) -> Role | None:
        compact = compact_name(name)
        return next(
            (role for role, pattern in self.columns.items() if re.fullmatch(pattern, compact)), None
        )


QUALTRICS = Platform(
    "Qualtrics",
    "responseid|recordeddate|distributionchannel|durationinseconds|userlanguage|responseset"
    "|externaldatareference|recipientemail",
    2,
    {
        Role.IDENTIFIER: "responseid|externalreference|externaldatareference|recipient.*|ipaddress",
        Role.TIME: "(start|end|recorded)date|durationinseconds|qtotalduration"
        "|.*(firstclick|lastclick|pagesubmit|clickcount)",
        Role.BOOKKEEPING: "status|responsetype|progress|finished|responseset|distributionchannel"
        "|userlanguage|location(latitude|longitude|accuracy)|q(recaptcha|relevantid|ballotbox).*"
        r"|.*\d(browser|version|operatingsystem|resolution)|.*displayorder.*|(fl|q)\d+do\w*",
    },
)
SURVEYMONKEY = Platform(
    "SurveyMonkey",
    "respondentid|collectorid",
    1,
    {
        Role.IDENTIFIER: "respondentid|ipaddress|emailaddress|firstname|lastname",
        Role.TIME: "startdate|enddate",
        Role.BOOKKEEPING: r"collectorid|customdata\d*",
    },
)
LIMESURVEY = Platform(
    "LimeSurvey",
    "submitdate|lastpage|startlanguage|datestamp|datesubmitted|datelastaction|datumabgeschickt"
    "|letzteseite|startsprache",
    2,
    {
        Role.IDENTIFIER: "id|responseid|antwortid|token|ipaddr|ipaddress",
        Role.TIME: r"submitdate|startdate|datestamp|interviewtime|grouptime\w*|totaltime"
        r"|questiontime\w*|\w*\dtime",
        Role.BOOKKEEPING: "lastpage|letzteseite|startlanguage|seed|zufalls\\w+|refurl",
    },
)
SOSCI = Platform(
    "SoSci Survey",
    "questnnr|lastdata|maxpage|timesum|missrel",
    2,
    {
        Role.IDENTIFIER: "case|serial|ref",
        Role.TIME: r"started|lastdata|mailsent|time(\d+|sum|rsi)",
        Role.BOOKKEEPING: "questnnr|mode|language|status|finished|qviewer|lastpage|maxpage|missing"
        "|missrel|degmiss|degtime|degrade",
    },
)
REDCAP = Platform(
    "REDCap",
    r"recordid|redcap\w+|\w+complete|complete|surveytimestamp",
    2,
    {
        Role.IDENTIFIER: "recordid|(redcap)?surveyidentifier",
        Role.TIME: r"\w+timestamp",
        Role.BOOKKEEPING: r"redcap\w+|\w*complete\d*|eventname|repeatinst\w+",
    },
)
_FORM_TIME = "|".join(map(compact_name, vocabulary.phrases("headers", "google_forms_timestamp")))
GOOGLE_FORMS = Platform("Google Forms", _FORM_TIME, 1, {Role.TIME: _FORM_TIME})
_PLATFORMS = (QUALTRICS, SOSCI, LIMESURVEY, REDCAP, SURVEYMONKEY, GOOGLE_FORMS)

# Previews (1, 9, 17) and generated test responses (2), and the codes of all other responses.
QUALTRICS_PREVIEW_STATUSES = (1, 2, 9, 17)
QUALTRICS_RESPONSE_STATUSES = (0, 4, 8, 12, 16, 32, 40, 48)
IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""", re.IGNORECASE)


def detect_platform(names: Sequence[str]) -> Platform | None:
    # LimeSurvey may put the question after the code, as in "id. Response ID".
    compact = {compact_name(name.partition(". ")[0]) for name in names}
    for platform in _PLATFORMS:
        matches = sum(bool(re.fullmatch(platform.signature, name)) for name in compact)
        if matches >= platform.min_matches:
            return platform
    return None
