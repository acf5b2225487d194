"""What the words of a header say about its column."""

from __future__ import annotations

import re

from scip_dras.readers import cells
from scip_dras.readers.header import words_of

BOOKED = re.compile(r"sched|book|plan|expect|estim|slot|allot|template")
ACTUAL = re.compile(r"actual|^real|^act$|observed")

_WORK = (
    "visit|appointment|appt|apt|case|consult|consultation|service|procedure|proc|surgery|surgical|"
    "operation|op|exam|examination|treatment|scan|encounter"
)
_UNIT = "minutes|mins?|seconds|secs?|hours|hrs"
_DEVIATION = (
    r"late(ness)?|early|earliness|delay\w*|on ?time|diff\w*|delta|varia\w+|deviation|overr[au]n|"
    r"overtime|punctual\w*|tardy|tardiness"
)
_STAY = (
    r"arriv\w*|(check|sign|clock)(ed)? ?(in|out)|regist\w*|admi\w+|door|wait\w*|queue\w*|stay|los|"
    r"cycle|throughput|turn ?(over|around)|lead|in (clinic|department|dept|ed|hospital|system)"
)
_PERSON = r"gender|sex|age|dob|birth\w*|race|ethnic\w*|marital|blood|insur\w*|pay[eo]r|language"
_OTHER_DAY = (
    r"refer\w*|creat\w*|made|order\w*|request\w*|entered|regist\w*|cancel\w*|updat\w*|modif\w*|"
    r"last|next|prev\w*|discharg\w*|admi\w+|export\w*|report\w*|print\w*|bill\w*|paid|due|"
    r"booked on|date booked|booking date|listed|geb\w*|naissance|nacimiento"
)
_ADD_ON = r"add(ed)? ?ons?|emergen\w*|urgent|un(planned|scheduled)|non ?elective|same ?day"
_HOLDERS = (
    "doctor|dr|physician|provider|clinician|surgeon|consultant|practitioner|therapist|dentist|gp|"
    "specialist|attending|hcp|arzt|médecin|médico|seenby",
    "nurse|staff|resource|server|originator|operator|performer|employee",
    "room|theat(?:re|er)|or|suite|chair|bay|scanner|machine|raum|salle|sala",
    "clinic|department|dept|site|location",
)


def says_booked(label: str) -> bool:
    return bool(BOOKED.search(cells.word(label)))


def says_actual(label: str) -> bool:
    return bool(ACTUAL.search(cells.word(label)))


def says_deviation(label: str) -> bool:
    """Whether it is about being early or late."""
    return _has(label, _DEVIATION)


def says_other_time(label: str) -> bool:
    """Whether it is about a time other than the work's, such as a wait or a whole stay."""
    return _has(label, f"{_DEVIATION}|{_STAY}")


def says_wait(label: str) -> bool:
    return _has(label, r"wait\w*")


def says_seen(label: str) -> bool:
    """Whether it may be the moment at which a wait ended."""
    return _has(label, "seen|called")


def says_person(label: str) -> bool:
    """Whether it describes the patient, and not the visit."""
    return _has(label, _PERSON)


def says_patient(label: str) -> bool:
    return _has(label, "patient|pt|mrn") or cells.word(label).startswith("patient")


def says_server(label: str) -> bool:
    return _has(label, "|".join(_HOLDERS))


def says_event(label: str) -> bool:
    """Whether it is a header that event logs have, with a row for each start and each end."""
    return _has(label, "event|lifecycle|transition|timestamp") or names_step(label)


def says_add_on(text: str) -> bool:
    """Whether a header or a cell speaks of cases that are added on the day."""
    is_denied = _has(text, "no|non|not") and not _has(text, "elective")
    return _has(text, _ADD_ON) and not is_denied


def says_other_day(label: str) -> bool:
    """Whether a date under it is not that of the visit, but of a birth, a referral or the like."""
    return says_person(label) or _has(label, _OTHER_DAY)


def holder_rank(label: str) -> int | None:
    """From 0 if it names a clinician to 3 for a whole clinic; None if it names no such thing."""
    others = f"name|id|code|no|nr|number|initials|last|full|seen|by|primary|main|lead|{_WORK}"
    others += "|rendering|performing|treating|attending|assigned|scheduled|booked|actual|operating"
    for rank, words in enumerate(_HOLDERS):
        if _only(label, words, "|".join([others, *_HOLDERS[rank:]])) and _is_spelt_out(
            label, words
        ):
            return rank
    return None


def _is_spelt_out(label: str, words: str) -> bool:
    """Whether it has one of the words, and a short one such as "OR" not just within another."""
    return _has(label, words) or any(len(w) > 3 for w in re.findall(words, cells.word(label)))


def names_length(label: str) -> bool:
    return _only(label, f"duration|length|{_UNIT}", f"time|in|{_WORK}") and _of_work(label)


def names_type(label: str) -> bool:
    return _only(label, "type|category|kind", f"name|desc|description|code|{_WORK}") and _of_work(
        label
    )


def names_step(label: str) -> bool:
    """Whether it names the step of a visit that a row is about."""
    steps = "activity|event|step|task|station|stage|phase|conceptname"
    return _only(label, steps, f"name|type|desc|description|code|process|care|workflow|{_WORK}")


def names_visit(label: str) -> bool:
    """Whether it holds the number of a visit or of a patient."""
    visit = "visit|case|encounter|appointment|appt|patient|pt|mrn|csn|trace|ticket|token|^id$"
    return _only(label, visit, "id|no|nr|num|number|key|code|ref|name|concept")


def names_date(label: str) -> bool:
    return _only(label, "date|datum|fecha", f"session|clinic|list|start|slot|{_WORK}")


def names_time(label: str) -> bool:
    """Whether it says no more than "time" or "start"."""
    return _only(label, "time|start|uhrzeit|heure|hora", f"date|{_WORK}")


def names_arrival(label: str) -> bool:
    arrival = "arriv(al|ed|e)|(check|sign|clock)(ed)? ?in|regist(ered|ration)"
    return _only(label, arrival, "patient|pt|actual|date|time|stamp|dttm|dt|ts|at|utc|local")


def names_booked_time(label: str) -> bool:
    booked = "booked|booking|sched(uled?)?|planned|appointment|appt|apt|slot"
    others = "start|begin|date|time|stamp|dttm|dt|ts|at|for|in|utc|local|visit|case|surgery|or"
    return _only(label, booked, others)


def _of_work(label: str) -> bool:
    """Whether it has a word for a visit."""
    return bool(re.search(_WORK, cells.word(label)))


def _has(label: str, words: str) -> bool:
    """Whether a header has one of these whole words."""
    return bool(re.search(rf"\b({words})\b", " ".join(words_of(label))))


def _only(label: str, needed: str, others: str) -> bool:
    """Whether it has a needed word and nothing unexpected, however its words are joined."""
    word = cells.word(label)
    whole = len(word) < 50 and re.fullmatch(f"({needed}|{others}|of|the)+", word)
    return bool(whole and re.search(needed, word))
