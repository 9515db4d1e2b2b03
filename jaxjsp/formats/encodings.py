"""Bytes to text. A legacy code page is assumed only where the text bears it out."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from jaxjsp.formats import foreign, headers
from jaxjsp.support.errors import InputError

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "cp932", "gbk", "big5", "cp949")
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0À-ÏÑ-ÖØ-Üß-ïñ-öø-ü°µ€£½¼²\xd7\u2013\u2014\u2018\u2019“”]"  # a rare sign
    r"|[À-ü]{3}|(?<![A-Za-z])[À-ü]{2}(?![A-Za-z])"  # a word of accented letters only
    r"|[£½¼µ][À-ü]|[À-ü][£½¼µ°²]|[£½¼][a-z]|[a-z][\u2018\u2019“”][^\sa-z,;\"]"  # a sign for a letter
)
# Kana and common kanji start with bytes that Chinese, Korean and Cyrillic code pages leave alone.
_JAPANESE = re.compile(rb"(?:[\x00-\x7f]|[\x81-\x98][\x40-\xfc](?=[\x81-\x98]|[^A-Za-z]|\Z))*+")
# Czech and Hungarian can pass for Western text, but then mix letters that no one Western language has.
_WESTERN_ALPHABETS = (
    "äöüßé",
    "àâçèéêëîïôùûü",
    "áéíñóúü",
    "àèéìòù",
    "àáâãçéêíóôõú",
    "åæøé",
    "åäöé",
    "àçèéíïòóúü",
)
_CENTRAL_ALPHABETS = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ąćęłńóśźż", "čćđšž", "ăâîşţ")


class Text(NamedTuple):
    content: str
    notes: tuple[str, ...] = ()


def decode(data: bytes, encoding: str | None = None) -> Text:
    if not encoding:
        foreign.refuse_bytes(data)
    marked = _marked_encoding(data)
    text = Text(_decode_as(data, marked)) if marked else _decode_unmarked(data, encoding)
    if "\0" in text.content:
        raise InputError(f"line {_line_at(text.content, text.content.index(chr(0)))}: a NUL byte is not text")
    content = text.content.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if not content or content.isspace():
        raise InputError("the file is empty")
    foreign.refuse_text(content)
    return text._replace(content=content)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", data[1:200:2]), ("utf-16-be", data[0:200:2])):
        if len(high_bytes) < 2 * high_bytes.count(0) and data[:200].count(0) < 1.2 * len(high_bytes):
            return encoding
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try one of {', '.join(_CODE_PAGES)}") from None
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace")
        raise InputError(f"line {_line_at(before, len(before))}: the text is not valid {encoding}") from None


def _decode_unmarked(data: bytes, encoding: str | None) -> Text:
    if encoding:
        return Text(_decode_as(data, encoding))
    try:
        return Text(data.decode("utf-8"))
    except UnicodeDecodeError as error:
        first_fault = error.start
    if b"\0" in data:
        raise InputError(
            "this is not text, a workbook, .npy, .zip or .gz: unpack it, or save it as one of those"
        )
    for code_page in _likely_code_pages(data):
        with suppress(UnicodeDecodeError):
            note = f"the text is not UTF-8 and was read as {code_page}; if names look wrong, use --encoding"
            return Text(data.decode(code_page), (note,))
    raise InputError(_unclear(data, first_fault))


def _likely_code_pages(data: bytes) -> list[str]:
    if known := [page for page in ("cp932", "gbk", "big5") if _has_known_headers(data, page)]:
        return known
    western, central = data.decode("cp1252", "replace"), data.decode("cp1250", "replace")
    is_central = _is_written_in(central, _CENTRAL_ALPHABETS) and central != western
    is_western = not _NOT_WESTERN.search(western) and (
        not is_central or _is_written_in(western, _WESTERN_ALPHABETS)
    )
    return ["cp1252"] * is_western + ["cp932"] * bool(_JAPANESE.fullmatch(data))


def _has_known_headers(data: bytes, code_page: str) -> bool:
    """Whether the first lines hold Chinese or Japanese words of the vocabulary, which is no accident."""
    cells = re.findall(r"[\u3040-\u9fff]{2,}", data[:2000].decode(code_page, "replace"))
    return sum(not headers.understand(cell).is_loose for cell in set(cells)) > 1


def _is_written_in(text: str, alphabets: tuple[str, ...]) -> bool:
    letters = {letter.lower() for letter in set(text) if letter.isalpha() and not letter.isascii()}
    return any(letters <= set(alphabet) for alphabet in alphabets)


def _unclear(data: bytes, offset: int) -> str:
    sample = re.split(rb"[\r\n\t,;]", data[offset:][:16])[0]
    sample = re.split(rb"[\r\n\t,;]", data[:offset][-16:])[-1] + sample
    readings = {sample.decode(page, "replace"): page for page in reversed(_CODE_PAGES)}
    choices = [f"{page} gives {text!r}" for text, page in reversed(readings.items()) if "\ufffd" not in text]
    return (
        f"line {_line_at(data.decode('latin-1'), offset)}: the text is not UTF-8 and its code page is "
        f"unclear. Save it as UTF-8, or name it with --encoding ({', '.join(choices) or 'such as cp1252'})"
    )


def _line_at(text: str, offset: int) -> int:
    return max(text.count("\n", 0, offset), text.count("\r", 0, offset)) + 1
