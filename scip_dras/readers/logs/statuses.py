"""The words in which booking systems say what became of an appointment."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import require, shown
from scip_dras.readers import cells

SHOW, NO_SHOW, CANCELLED = "show", "no-show", "cancelled"
YES, NO, CROSS = "yes", "no", "cross"
TICKS = frozenset("✓✔☑✅√🗸")

_PHRASES = {
    SHOW: """attended, attend, attendance, show, showed, shown, showed up, show up, turned up, came,
        present, seen, was seen, arrived, arrived late, late arrival, attended late, kept,
        attended on time, arrived on time, complete, completed, comp, checked in, check in,
        checked out, check out, chk, signed in, signed out, fulfilled, finished, done, performed,
        treated, visited, roomed, in room, in progress, in session, with provider, departed,
        discharged, walk in, occurred, took place, erschienen, wahrgenommen, anwesend, présent,
        venu, honoré, asistió, atendido, atendida, presente, realizado, realizada, compareceu,
        verschenen, aanwezig""",
    NO_SHOW: """no show, no shows, no showed, no shown, not shown, ns, nos, dna, dnad, dnka, fta,
        absent, missed, did not attend, didnt attend, did not show, did not show up, didnt show,
        did not arrive, did not come, didnt come, did not keep, not attended, unattended,
        non attendance, non attended, non attender, not kept, failed to attend, failed to show,
        failed to arrive, no call no show, no show no call, ncns, was not brought, wnb,
        nicht erschienen, abwesend, non venu, non honoré, no asistió, ausente, no presentado,
        faltou, não compareceu, niet verschenen, afwezig""",
    CANCELLED: """canc, can, cancld, cx, cxl, cxld, rs, moved, bumped, postponed, rebooked, deleted,
        void, voided, entered in error, cna, could not attend, uta, unable to attend, abgesagt,
        storniert, verschoben, annulé, annulée, reporté, anulado, anulada, reprogramado,
        reprogramada, remarcado, geannuleerd""",
    YES: "yes, y, true, t, ja, j, oui, si, sí, sim, wahr, vrai, tick, ticked, checked",
    NO: "no, n, false, f, nein, nee, non, não, nao, falsch, faux, unchecked",
    CROSS: "x",
}
_WORDS = {cells.word(p): kind for kind, phrases in _PHRASES.items() for p in phrases.split(",")}
_WORDS |= dict.fromkeys(TICKS, YES) | dict.fromkeys("✗✘×❌☒✕✖", CROSS) | {"☐": NO}
_FILLER = re.compile(
    r"\b(patient|client|pt|appointment|appt|visit|status|is|has|flag|ind|yn|y/n)\b"
)
_PARTS = re.compile(r"\s[-–—/]\s|[,;:()\[\]]|(?<=\w\w)/(?=\w\w)")
_CANCELS = re.compile(r"\b(cancel|resched|re-sched|rebook|re-book|postpon)")
_DOUBT = re.compile(
    r"\b(not|no|non|never|un\w+|left|walked|lwbs|refus\w*|declin\w*|pending|request\w*|too)\b"
)


def key(cell: Any) -> str:
    """A status in the form that all its spellings share."""
    content = cells.folded(cell).replace("\ufe0f", "")
    if figure := re.fullmatch(r"-?(\d+)(?:[.,]0*)?", content):
        return figure[1]
    return cells.word(content) or content


def meaning(cell: Any) -> str | None:
    """One of the six kinds of word, or None if it would take a guess."""
    if (name := key(cell)) in ("0", "1"):
        return YES if name == "1" else NO
    if name in _WORDS:
        return _WORDS[name]
    content = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", cells.text(cell)).casefold()
    parts = [part for part in _PARTS.split(content) if cells.word(part)]
    kinds = [_phrase(part) for part in parts]
    known = set(kinds) - {None}
    # "Cancelled (no transport)" is plain, but "Arrived, left without being seen" is not.
    rest = " ".join(part for part, kind in zip(parts, kinds, strict=True) if kind is None)
    doubtful_show = known == {SHOW} and (_DOUBT.search(rest) or not kinds[0])
    if len(known) != 1 or doubtful_show:
        return None
    return known.pop()


def _phrase(part: str) -> str | None:
    """The meaning of one part of a status, if it is plain."""
    if _CANCELS.search(part):
        mixed = re.search(r"\b(not|never) (been )?(cancel|resch)|no.?show|\bdna\b|request", part)
        return None if mixed else CANCELLED
    kind = _WORDS.get(cells.word(_FILLER.sub("", part)))
    return kind if kind in (SHOW, NO_SHOW, CANCELLED) else None


def checked_statuses(statuses: Mapping[str, str] | None) -> dict[str, str]:
    """The user's own words, by `key`. A blank cell is the word "blank" or the empty one."""
    require("statuses", statuses or {}, Mapping, "a dictionary such as {'LWBS': 'no-show'}")
    checked = {}
    for name, stated in (statuses or {}).items():
        if (kind := meaning(stated)) not in (SHOW, NO_SHOW, CANCELLED):
            raise InputError(
                f"{setting('status')} gives {shown(name)} the meaning {shown(stated)}; give show, "
                "no-show or cancelled"
            )
        checked["" if key(name) == "blank" else key(name)] = str(kind)
    return checked
