"""What the words in a header mean."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from jaxjsp.formats.numbers import UNITS

Vocabulary = dict[str, tuple[str, ...]]
"""The words for each role of a column, the surest first, as `key` spells them."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


SHOP: Vocabulary = {
    "job": _words(
        "job order workorder joborder productionorder manufacturingorder shoporder wo lot batch "
        "routing part product item project auftrag fertigungsauftrag commande ordre trabajo "
        "pedido orden ジョブ"
    ),
    "step": _words(
        "step sequence seq operationsequence opseq operationorder steporder routingstep routestep "
        "processstep position pos stage operation op oper task process schritt reihenfolge "
        "arbeitsgang vorgang etape paso operacion 工程"
    ),
    "machine": _words(
        "machine workcenter workcentre workstation station resource equipment wc mach mc maschine "
        "arbeitsplatz poste maquina macchina 機械"
    ),
    "duration": _words(
        "duration dur processingtime processtime proctime processing processingduration runtime "
        "operationtime optime machinetime machiningtime cycletime worktime tasktime taskduration "
        "operationduration time pt hours hrs minutes mins seconds days dauer zeit "
        "bearbeitungszeit duree temps duracion tiempo durata 加工時間 処理時間"
    ),
    "release": _words(
        "release releasetime releasedate released releasedat releaseat jobrelease ready readytime "
        "readydate readyat arrival arrivaltime arrivaldate earliest earlieststart "
        "earlieststarttime earlieststartdate available availablefrom availableat notbefore "
        "freigabe"
    ),
}
SCHEDULE: Vocabulary = {
    **{role: SHOP[role] for role in ("job", "step", "machine")},
    "start": _words("start starttime begin from beginn"),
    "end": _words("end endtime finish finishtime completion completiontime stop to ende"),
    "version": ("formatversion",),
}

_UNSUPPORTED = {
    "due dates": r"\bdue|deadline|tardiness|\bdelivery (date|time)|latest (end|finish)|termin\b|fallig|納期",
    "setup times": r"\bset ?ups?\b|\bsetup|change ?over|\brust(zeit|en)|段取",
    "calendars": r"calendar|kalender|\bshifts?\b|\bschicht|holiday|down ?time|availability|working hours",
    "alternative machines": (
        r"\balt(ernat\w+)?\b(?! name)|machine options"
        r"|\b(eligible|usable|allowed|possible|candidate|backup) (machine|resource|work)"
    ),
    "links between jobs": r"predecessor|successor|\bdepends on|dependenc|precedence",
    "waiting and transport times": r"\b(transport|transfer|travel|wait|waiting|queue|move) time|\blags?\b",
}
_FILLERS = {"id", "no", "nr", "num", "number", "name", "code", "index", "idx", "in", "n", "nummer"}
_QUALIFIERS = {"planned", "estimated", "est", "standard", "std", "required", "assigned"}
_TIMED = {"machine", "run", "work", "operation", "op", "process", "task"}
_LONGEST = 80


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """`ProcessingTime_(min)` gives processing, time, min: no case, accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:_LONGEST])
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return tuple(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold()))


def key(header: str) -> str:
    """A header without its remarks in brackets, its unit and words such as ID."""
    kept = list(words(re.sub(r"[(\[\uff08].*?[)\]\uff09]", " ", header[:_LONGEST])) or words(header))
    if len(kept) > 1 and kept[0] in _QUALIFIERS:
        del kept[0]
    if len(kept) == 2 and kept[0] in _TIMED and kept[1] in UNITS and len(kept[1]) > 1:
        return f"{kept[0]}time"  # Machine hours is not a machine
    while len(kept) > 1 and (kept[-1] in _FILLERS or kept[-1] in UNITS):
        kept.pop()
    return re.sub(r"(?<=..)(id|name|number|nummer|nr)$", "", "".join(kept))


def rank(header: str, known: tuple[str, ...]) -> int | None:
    """Where the header, or its singular, stands among the known words."""
    word = key(header)
    return next((known.index(form) for form in (word, word.removesuffix("s")) if form in known), None)


def same(a: str, b: str) -> bool:
    """Whether a user who typed one of these meant the other."""
    return a.strip() == b.strip() or "".join(words(a)) == "".join(words(b)) != ""


def among(header: str, typed: Iterable[str]) -> bool:
    return any(same(header, name) for name in typed)


def unit(header: str) -> str | None:
    return next((UNITS[word] for word in reversed(words(header)) if word in UNITS), None)


def unsupported(header: str) -> str | None:
    """The feature that this header speaks of, if it is one that no schedule would honour."""
    text = " ".join(words(header))
    return next((feature for feature, pattern in _UNSUPPORTED.items() if re.search(pattern, text)), None)


def unsupported_section(label: str) -> str | None:
    """As `unsupported`, for a label away from the operations, where release times are not read either."""
    is_release = rank(label, SHOP["release"]) is not None
    return "release times apart from the operations" if is_release else unsupported(label)
