"""What a header says: the concepts in its words, and the roles that they allow its column."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from jaxjsp.formats import vocabulary
from jaxjsp.shop.clock import SECONDS

SHOP, SCHEDULE = "shop", "schedule"
"""The sets of rules in vocabulary/roles.toml."""
JOB_ROLES = ("job", "lot", "routing", "part", "project")
"""The roles of the columns that can name a job."""
_UNKNOWN = "?"
_BRACKETS = re.compile(r"[(\[\uff08\u3010](.*?)[)\]\uff09\u3011]")
_DIVISORS = {"mass", "piece", "part", "unit", "batch", "lot", "job", "order", "shift", "numbered", *SECONDS}
_TELLING_IN_BRACKETS = {*_DIVISORS, "per", "quantity", "total", "percent", "mass", "including", "excluding"}
_TELLING_IN_BRACKETS |= {"setup", "run", "wait", "labour", "done", "actual", "remaining"}
_LONGEST_PHRASE = 6
_FEATURES = {
    "due dates": {"due", "deadline", "promised"},
    "setup times": {"setup", "changeover"},
    "calendars": {"shift", "closed"},
    "alternative machines": {"alternative", "eligible"},
    "links between jobs": {"previous", "next", "parent"},
    "waiting and transport times": {"wait", "move", "queue"},
}


class Header(NamedTuple):
    concepts: frozenset[str]
    is_loose: bool
    """Whether it also has words that the vocabulary lacks, which makes its role less sure."""
    unit: str | None
    per: str | None
    """What a time is for: "piece" or "batch", or "rate" if the column counts pieces per unit of time."""
    number: int | None
    """The 2 of `Machine 2`, or the 100 of `Minutes per 100`."""

    def has(self, *concepts: str) -> bool:
        """Whether it has any of these."""
        return not self.concepts.isdisjoint(concepts)


class Rule(NamedTuple):
    rank: int
    role: str
    needs: list[set[str]]
    allows: set[str]
    content: str = ""

    @property
    def is_loose(self) -> bool:
        return _UNKNOWN in self.allows


@lru_cache(maxsize=4096)
def understand(title: str, erp: str = "") -> Header:
    title = title[:120]
    if whole := vocabulary.meaning("alone", title, erp):
        found = whole.split()
    else:
        found = list(_concepts(_BRACKETS.sub(" ", title)))
        for remark in _BRACKETS.findall(title):
            inside = (vocabulary.time_unit(remark) or "").split() or list(_concepts(remark))
            inside = inside if "per" in inside or not found else [c for c in inside if c != "unit"]
            found += [concept for concept in inside if concept in _TELLING_IN_BRACKETS or not found]
    numbers = re.findall(r"[0-9]{1,9}", title) if "numbered" in found else []
    return from_concepts(found, int(numbers[-1]) if numbers else None)


def from_concepts(found: list[str], number: int | None = None) -> Header:
    for word in ("including", "excluding"):  # `Hours incl. setup` is no setup
        if word in found:
            rest = found[found.index(word) + 1 :]
            found = found[: found.index(word)] + [c for c in rest if c in SECONDS or c in ("per", "piece")]
            found += ["total"] * (word == "including")
    if found[:2] == ["name", "several"]:  # `No. machines` counts them
        found = ["quantity", *found[1:]]
    per = None
    if "per" in found:
        before, after = set(found[: found.index("per")]), set(found[found.index("per") + 1 :])
        if (
            before & {"piece", "part", "unit", "quantity", "rate", "mass"}
            and after
            and after <= SECONDS.keys()
        ):
            per, found = "rate", [c for c in found if c != "part"] + ["rate"]
        elif after & {"batch", "lot"}:
            per = "batch"
        elif after & {"piece", "part", "unit", "numbered", "base", "mass"} or after == {_UNKNOWN}:
            per, found = "piece", ["piece" if concept == "unit" else concept for concept in found]
    unit = next((concept for concept in reversed(found) if concept in SECONDS), None)
    return Header(frozenset(found) - {_UNKNOWN}, _UNKNOWN in found, unit, per, number)


@lru_cache(maxsize=4096)
def fitting(header: Header, purpose: str) -> list[Rule]:
    """The rules that a header fits, in their order."""
    concepts = header.concepts
    return [
        rule
        for rule in rules(purpose)
        if all(need & concepts for need in rule.needs) and ("*" in rule.allows or concepts <= rule.allows)
    ]


@cache
def rules(purpose: str) -> list[Rule]:
    file = vocabulary.data("roles")

    def expanded(text: str) -> set[str]:
        return {
            one for name in re.findall(r"[\w*?]+", text) for one in file["groups"].get(name, name).split()
        }

    return [
        Rule(rank, role, [*map(expanded, needs.split())], expanded(f"{needs} {allows} ALWAYS"), *content)
        for rank, (role, needs, allows, *content) in enumerate(file["rules"][purpose])
    ]


def words(title: str) -> tuple[str, ...]:
    return tuple(word for word in vocabulary.words(title) if word.isalnum())


def key(label: str) -> str:
    """A label without its remarks in brackets, its unit and words such as ID."""
    kept = list(words(_BRACKETS.sub(" ", label[:120])) or words(label))
    known = vocabulary.section("header")
    if len(kept) > 1 and known.get(kept[0]) in ("planned", "standard"):
        del kept[0]
    while len(kept) > 1 and (
        known.get(kept[-1]) in ("name", "code", "filler") or vocabulary.time_unit(kept[-1])
    ):
        if vocabulary.time_unit(kept.pop()) and kept in (["machine"], ["operation"], ["process"]):
            kept.append("time")  # Machine hours is not a machine
    return "".join(kept)


def same(a: str, b: str) -> bool:
    """Whether a user who typed one of these meant the other."""
    return a.strip() == b.strip() or "".join(words(a)) == "".join(words(b)) != ""


def among(title: str, typed: Iterable[str]) -> bool:
    return any(same(title, name) for name in typed)


def unsupported(label: str) -> str | None:
    """The feature that a label speaks of, for the layouts that hold only routes and durations."""
    header = understand(label)
    if header.has("other", "name") or (header.has("alternative") and not header.has("machine", "resource")):
        return None
    if "tardiness" in words(label):
        return "due dates"
    return next((feature for feature, concepts in _FEATURES.items() if header.has(*concepts)), None)


def unsupported_section(label: str) -> str | None:
    """As `unsupported`, for a label away from the operations, where release times are not read either."""
    header = understand(label)
    is_release = not header.is_loose and any(rule.role == "release" for rule in fitting(header, SHOP))
    return "release times apart from the operations" if is_release else unsupported(label)


def _concepts(text: str) -> Iterator[str]:
    found = list(_phrases(vocabulary.words(text)))
    for concept, following in zip(found, [*found[1:], ""], strict=False):
        if concept != "/":
            yield concept
        elif following in _DIVISORS:
            yield "per"


def _phrases(tokens: list[str]) -> Iterator[str]:
    """The concepts of the longest known phrase at each place."""
    place = 0
    while place < len(tokens):
        token, ends_here = (
            tokens[place],
            tokens[place + 1 : place + 2] in ([], ["/"], ["per"], ["pro"], ["je"]),
        )
        length, found = _longest_phrase(tokens[place : place + _LONGEST_PHRASE])
        if length < 2 and ends_here and (len(token) > 1 or len(tokens) > 1):
            found = vocabulary.section("last").get(token, found)
        if token == "/":
            found = "/"
        elif not found:
            found = "numbered" if token.isdigit() else "name" if token == "#" else _compound(token)
        yield from found.split()
        place += max(length, 1)


def _longest_phrase(tokens: list[str]) -> tuple[int, str]:
    for length in range(len(tokens), 0, -1):
        is_phrase = length == 1 or (tokens[0].isalnum() and tokens[length - 1].isalnum())
        if is_phrase and (found := _known("".join(tokens[:length]).replace("/", ""))):
            return length, found
    return 0, ""


def _known(word: str) -> str:
    known = vocabulary.section("header")
    return next((known[form] for form in (word, *vocabulary.stems(word)) if form in known), "")


@lru_cache(maxsize=4096)
def _compound(word: str) -> str:
    """The concepts in a word made of known ones, such as Rüstzeit or 加工時間."""
    is_cjk = vocabulary.is_cjk(word)
    best: dict[int, list[str]] = {0: []}  # the fewest known words that spell each beginning
    for end in range(1, len(word) + 1):
        for begin in sorted(best):
            part = word[begin:end]
            found = _known(part)
            is_suffix = end == len(word) and found == "name" and len(part) == 2
            if found and (is_cjk or is_suffix or (len(part) > 2 and found != "filler")):
                best[end] = min(best.get(end, [*best[begin], found]), [*best[begin], found], key=len)
    if len(word) in best:
        return " ".join(best[len(word)])
    shortest, unknown = (2, 1) if is_cjk else (4, 3)
    for cut in range(unknown, len(word) - shortest + 1):  # the last part of a compound names its kind
        if found := _known(word[cut:]):
            return f"{_compound(word[:cut]) if is_cjk else _UNKNOWN} {found}"
    return " ".join([*best[max(best)], _UNKNOWN]) if is_cjk and max(best) >= shortest else _UNKNOWN
