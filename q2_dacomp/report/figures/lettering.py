"""Users' text in a figure: never read as mathematics, and cut or wrapped to fit.

Widths are in inches, and the sizes of letters in points.
"""

from __future__ import annotations

import functools
import re
import warnings
from typing import Sequence

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...stats.core import listing, logger

SIZE, SMALL = 8.0, 7.0
LINE = 1.25 * SIZE / 72
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def plain(*lines: str) -> str:
    """Matplotlib would set what lies between two dollar signs as a formula."""
    return "\n".join(_CONTROLS.sub(" ", line).replace("$", r"\$") for line in lines)


def _font_file() -> str:
    return font_manager.findfont(font_manager.FontProperties())


@functools.lru_cache(maxsize=None)
def _advance(file: str, character: str) -> float:
    """In ems. Laying out whole texts to measure them would take longer than drawing them."""
    font = font_manager.get_font(file)
    if not font.get_char_index(ord(character)):
        return 1.15
    font.set_size(100, 72)
    return float(font.load_char(ord(character)).linearHoriAdvance / 65536 / 100)


def width_of(text: str, size: float = SIZE) -> float:
    file = _font_file()
    return sum(_advance(file, character) for character in text) * size / 72


def fitted(text: str, room: float, size: float = SIZE, end: str | None = None) -> str:
    """Cut before its `end`. By default that is its last few letters, where like names differ."""
    if width_of(text, size) <= room:
        return text
    for kept in range(min(len(text), int(room * 30)), 0, -1):
        tail = kept // 3 if end is None else 0
        short = f"{text[: kept - tail].rstrip()}…{text[len(text) - tail :]}{end or ''}"
        if width_of(short, size) <= room:
            return short
    return f"{text[:1]}…"


def fitted_label(labels: Sequence[str], row: int, room: float, size: float = SIZE) -> str:
    """A feature's label, cut so that it can still be told from the others."""
    label = labels[row]
    if width_of(label, size) <= room:
        return label
    name, mark, tag = label.rpartition(" · ")
    if name and len(tag) <= 12:
        return fitted(label, room, size, mark + tag)
    short = fitted(label, room, size, "")
    shared = sum(other.startswith(short[:-1]) for other in labels) > 1
    return fitted(label, room, size) if shared else short


def label_lines(labels: Sequence[str], row: int, room: float) -> list[str]:
    """The same on two lines if it needs them, broken before its ID or else between words."""
    label = labels[row]
    name, _, tag = label.rpartition(" · ")
    if width_of(label) <= room:
        return [label]
    if name:
        return [fitted(name, room, end=""), fitted(tag, room)]
    label = fitted_label(labels, row, 1.7 * room)
    most = len(fitted(label, room, end=""))
    cut = max(label.rfind(mark, 0, most) for mark in " _") + 1
    cut = cut if cut and width_of(label[cut:]) <= room else most - 1
    return [label[:cut].rstrip(), fitted(label[cut:], room)]


def wrapped(text: str, room: float, size: float = SIZE, most: int = 2) -> list[str]:
    lines: list[str] = []
    for word in text.split() or [""]:
        if lines and (len(lines) == most or width_of(f"{lines[-1]} {word}", size) <= room):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [fitted(line, room, size) for line in lines]


def settle_fonts(figure: Figure) -> None:
    """Keep TeX away from the text, and find fonts for the scripts that the usual one lacks."""
    texts = figure.findobj(Text)
    for text in texts:
        text.set_usetex(False)
    used = frozenset(character for text in texts for character in text.get_text()) - {"\n"}
    if lacking := _lacking(_font_file(), used):
        others = _fonts_for(lacking)
        for text in texts:
            if lacking & set(text.get_text()):
                text.set_fontfamily([*rcParams["font.family"], *others])


def _lacking(file: str, characters: frozenset[str]) -> frozenset[str]:
    font = font_manager.get_font(file)
    return frozenset(each for each in characters if not font.get_char_index(ord(each)))


@functools.lru_cache(maxsize=None)
def _fonts_for(characters: frozenset[str]) -> list[str]:
    families = []
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        usual = entry.style == "normal" and entry.weight in (400, "normal")
        if not characters or not usual or entry.name.startswith(("Last Resort", "STIX", "cm")):
            continue
        try:
            left = _lacking(entry.fname, characters)
        except (OSError, RuntimeError):  # Matplotlib's list can name fonts that have gone.
            continue
        if left != characters:
            families.append(entry.name)
            characters = left
    if characters:
        logger.warning(
            "No font here has %s, so the figures show boxes in their place. Install a font that "
            "has them, or save the figures from the report in a browser.",
            listing(sorted(characters), 5),
        )
    return families


def hush_missing_glyphs() -> None:
    """`settle_fonts` has said it once, where Matplotlib would for each character."""
    warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
