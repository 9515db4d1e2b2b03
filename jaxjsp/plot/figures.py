"""What every Matplotlib chart shares: a figure, users' text kept literal, and saving."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from jaxjsp.shop.names import printable
from jaxjsp.support.atomic import PathLike, atomic_write, known_suffix
from jaxjsp.support.errors import log

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

_DPI = 130
_TEXT_AS_TEXT: Any = {"svg.fonttype": "none", "pdf.fonttype": 42}
_CJK_FONTS = (
    "Noto Sans CJK JP",
    "Hiragino Sans",
    "PingFang SC",
    "Yu Gothic",
    "Microsoft YaHei",
    "Malgun Gothic",
    "IPAexGothic",
    "Arial Unicode MS",
)


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this size in inches. It opens no window and pyplot does not keep it. Notebooks show it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    figure._repr_png_ = partial(render, figure, "png")  # type: ignore[attr-defined]
    return figure


def literal(text: object) -> str:
    """A user's text, escaped so that Matplotlib draws `$a^$` and does not parse it."""
    return printable(text).replace("$", r"\$")


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write .png, .svg or .pdf, whole or not at all."""
    picture = render(figure, known_suffix(path, PICTURE_SUFFIXES).lstrip("."))
    with atomic_write(path) as file:
        file.write(picture)


def save_pages(pages: Iterable["Figure"], path: PathLike) -> None:
    """Write a PDF file with a page for each figure."""
    import matplotlib
    from matplotlib.backends.backend_pdf import PdfPages

    with (
        atomic_write(path) as file,
        matplotlib.rc_context(_TEXT_AS_TEXT),
        _one_note_on_fonts("pdf"),
        PdfPages(file) as document,
    ):
        for page in pages:
            document.savefig(_with_fallback_fonts(page))


def render(figure: "Figure", kind: str) -> bytes:
    import matplotlib

    picture = io.BytesIO()
    with matplotlib.rc_context(_TEXT_AS_TEXT), _one_note_on_fonts(kind):
        _with_fallback_fonts(figure).savefig(picture, format=kind, dpi=_DPI)
    return picture.getvalue()


def _with_fallback_fonts(figure: "Figure") -> "Figure":
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily([*dict.fromkeys([*text.get_fontfamily(), *_fallback_fonts()])])
    return figure


@cache
def _fallback_fonts() -> list[str]:
    from matplotlib.font_manager import get_font_names

    return [name for name in _CJK_FONTS if name in get_font_names()]


@contextmanager
def _one_note_on_fonts(kind: str) -> Iterator[None]:
    """Matplotlib warns once for each letter that it cannot draw."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    messages = dict.fromkeys(str(warning.message) for warning in caught or ())
    notes = [message for message in messages if "missing from" not in message]
    if len(notes) < len(messages) and kind != "svg":
        notes.append("no installed font has all the letters in the names; an .svg or .html chart shows them")
    for note in notes:
        log.warning(note)
