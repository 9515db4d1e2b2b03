"""Formats that are not read. Each is refused by its name, so that no one hunts for a fault in the file."""

import re

from jaxjsp.support.errors import InputError

_BY_BYTES = {
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened as it can run code",
    rb"%PDF": "a PDF",
    rb"PAR1": "a Parquet file",
    rb"ARROW1": "an Arrow or Feather file",
    rb"SQLite format 3": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d": "a MATLAB file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ": "an archive other than .zip or .gz",
    rb"\x28\xb5\x2f\xfd|.{257}ustar": "an archive other than .zip or .gz",
}
_BY_TEXT = {
    r"MIME-Version:|<!doctype html|<html|<table|<meta|<head": "a web page (HTML), whatever its name ends in",
    r"<\?xml.*urn:schemas-microsoft-com:office:spreadsheet": "an XML spreadsheet of Excel 2003",
    r"<\?xml|<[a-z][\w:]*[^<>]*>\s*<": "an XML file",
    r"\{\\rtf": "an RTF document",
    r"(?-i:ID;P[A-Z]*(;[NE])*\r?\n[A-Z];)": "a SYLK spreadsheet",
    r"%YAML|---\r?\n[\w-]+:": "a YAML file",
    r"ERMHDR\t": "a Primavera export",
}
_BY_MEMBER = {
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "a document of Apple Numbers or Pages",
}


def refuse_bytes(data: bytes) -> None:
    for pattern, name in _BY_BYTES.items():
        if re.match(pattern, data[:300], re.DOTALL):
            raise refusal(name)


def refuse_text(text: str) -> None:
    for pattern, name in _BY_TEXT.items():
        if re.match(pattern, text[:2000].lstrip(), re.DOTALL | re.IGNORECASE):
            raise refusal(name)


def refuse_package(members: list[str]) -> None:
    for member in _BY_MEMBER.keys() & set(members):
        raise refusal(_BY_MEMBER[member])


def refusal(name: str) -> InputError:
    return InputError(f"this is {name}. That format cannot be read: save the table as .xlsx or CSV")
