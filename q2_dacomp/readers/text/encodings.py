"""Finding the encoding of a text file. Only a legacy code page is guessed, and never silently."""

from __future__ import annotations

import codecs
import re

from ...stats.core import InputError, Note, listing
from ..files import CHUNK, Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÃÄÅÆÇÈÉÊÍÎÑÓÔÕÖØÚÜ°µ±×²³–—‘’“”…€£®™\xa0")
_WORD = re.compile(rb"[^\t\r\n,;\x80-\xff]{0,30}[\x80-\xff][^\t\r\n,;]{0,60}")


def encoding_of(source: Source, stated: str | None, notes: list[Note]) -> str:
    """What the file marks, else UTF-8, else the stated code page, else the likeliest one."""
    with source.open() as file:
        start = file.read(4096)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if not marked and b"\0" in start:
        odd, even = start[1::2].count(0), start[::2].count(0)
        if max(odd, even) < len(start) / 8 or min(odd, even) > len(start) / 8:
            raise InputError(
                "It has NUL bytes, so it is not plain text. Export it again as TSV, CSV, .xlsx "
                "or BIOM."
            )
        marked = "utf-16-le" if odd > even else "utf-16-be"
    if _decodes(source, marked or "utf-8"):
        return marked or "utf-8"
    if marked:
        raise InputError(
            f"It starts as {marked} text, but part of it is not. Save it again as UTF-8."
        )
    if stated:
        if not _decodes(source, stated):
            raise InputError(f"It is not {stated} text. Correct `encoding`, or save it as UTF-8.")
        return stated
    words = _foreign_words(source)
    stray = [word for word in words if "\ufffd" in word.decode(errors="replace")]
    if 0 < len(stray) <= len(words) / 2 or any(map(_mostly_utf8, stray)):
        raise InputError(
            f"It mixes UTF-8 with another encoding, in '{stray[0].decode(errors='replace')}'. "
            "Type that again, and save the file as UTF-8."
        )
    guess = _code_page(words)
    if not guess or not _decodes(source, guess):
        raise InputError("It is not UTF-8 text. Save it as UTF-8, or name its `encoding`.")
    examples = listing((word.decode(guess, "ignore") for word in words), 3)
    notes.append(
        Note(
            "guessed-encoding",
            f"It is not UTF-8, and was read as {guess}, which gives {examples}.",
            "If those words look wrong, save it as UTF-8 or name its `encoding`.",
        )
    )
    return guess


def _mostly_utf8(word: bytes) -> bool:
    return len(re.findall(rb"[a-z]\xc3[\x9f-\xbf]", word)) > 1


def _decodes(source: Source, encoding: str) -> bool:
    try:
        "".encode(encoding)  # Refuses codecs that are not for text.
        decoder = codecs.getincrementaldecoder(encoding)()
        with source.open() as file:
            while chunk := file.read(CHUNK):
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except LookupError:
        raise InputError(f"There is no `encoding` '{encoding}'. Name one like cp1252.") from None
    except UnicodeError:
        return False
    return True


def _foreign_words(source: Source) -> list[bytes]:
    words: dict[bytes, None] = {}
    with source.open() as file:
        while len(words) < 500 and (chunk := file.read(CHUNK)):
            if not chunk.isascii():
                words.update(dict.fromkeys(_WORD.findall(chunk)))
    return list(words)[:500]


def _code_page(words: list[bytes]) -> str | None:
    from charset_normalizer import from_bytes

    # A few accents are too little for a statistical detector, and are the usual case.
    sample = b"\n".join(words)
    for western in ("cp1252", "mac_roman"):
        text = sample.decode(western, "replace")
        odd = re.search(r"[^\x00-\x7f]{3}|[a-z][À-Ü]|[A-Za-z][–—“‘…€™²³][a-z]|(?m:^)[–—…]", text)
        if not odd and all(letter.isascii() or letter in _WESTERN for letter in text):
            return western
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
