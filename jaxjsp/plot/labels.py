"""Names for bars and axes, shortened to the room that there is."""

import re
from collections.abc import Sequence
from itertools import takewhile

from jaxjsp.shop.names import printable
from jaxjsp.shop.report.wording import width

LENGTHS = (2, 3, 4, 5, 6, 8, 11, 15, 22, 32)
"""The widths, in letters, for which a bar's label is prepared."""


def short(name: object, longest: int = 32) -> str:
    """A name cut in the middle, since similar names tend to differ at one end."""
    text = printable(name)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"


def shortened(names: Sequence[object]) -> list[list[str]]:
    """For each name, a label for each of `LENGTHS`.

    At each length, all names are cut in the one way that keeps most of them apart. So WO-2027-0415 Bracket
    becomes 0415 Bra… and then 415, and not WO-2027-… like all its neighbours.
    """
    texts = [printable(name) for name in names]
    shared = _shared_words(texts)
    cores = [text.removeprefix(shared) or text for text in texts]
    numbers = [max(reversed(re.findall("[0-9]+", core)), key=len, default="") for core in cores]
    columns = []
    for length in LENGTHS:
        cuts = [
            [_head(core, length) for core in cores],
            [_head_and_number(core, length) for core in cores],
            [
                _tail(number, length) or _head(core, length)
                for number, core in zip(numbers, cores, strict=True)
            ],
            [_tail(core, length) for core in cores],
        ]
        kept_apart = [len(set(labels)) for labels in cuts]
        kept_apart[-1] = kept_apart[-1] // 2  # the ends of words are hard to read
        best = cuts[kept_apart.index(max(kept_apart))]
        columns.append(
            [text if width(text) <= length else cut for text, cut in zip(texts, best, strict=True)]
        )
    return [list(labels) for labels in zip(*columns, strict=True)]


def _shared_words(texts: Sequence[str]) -> str:
    """The whole words with which all the texts begin."""
    pairs = takewhile(lambda pair: pair[0] == pair[1], zip(min(texts), max(texts), strict=False))
    letters = "".join(letter for letter, _ in pairs)
    return re.sub(r"^[^\W_]*", "", letters[::-1])[::-1]


def _head(text: str, length: int) -> str:
    if width(text) <= length:
        return text
    mark = "…" if length > 6 else ""  # in a short label, one more letter says more
    head = text[: length - len(mark)]
    while width(head + mark) > length:
        head = head[:-1]
    if text[len(head)].isalpha():  # a letter or two of the next word say nothing
        head = re.sub(r"(?<=\w\w) [^\W\d]{1,2}$", "", head)
    return head.rstrip() + mark


def _head_and_number(text: str, length: int) -> str:
    """Lathe 12 as La12."""
    stem = text.rstrip("0123456789")
    number = text[len(stem) :]
    if width(text) <= length or len(number) >= length:
        return _tail(text, length)
    return _head(stem.rstrip(" -_"), length - len(number)) + number


def _tail(text: str, length: int) -> str:
    return _head(text[::-1], length)[::-1]
