"""Bytes to text."""

import codecs
import re

from config.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CYRILLIC = (("cp1251", "cp866", "koi8_r"), "оеаинтсрвлкмдп")
_LATIN = (("cp1252", "cp850", "mac_roman"), "éèàçêôîûùâëïäöüßñáíóúãõøåæœºª°±µ²–—‘’“”…€£×½¼¾\xa0")
_SAMPLE_BYTES = 1 << 16


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file in any usual encoding, with no byte-order mark and with every line ending in a line feed."""
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{name}: '{encoding}' is not an encoding. Use a name such as utf-8 or cp1252.") from None
    except UnicodeDecodeError as fault:
        line = data.count(b"\n", 0, fault.start) + 1
        is_cut = fault.reason in ("unexpected end of data", "truncated data")
        cure = "It ends within a character, so it may be cut off." if is_cut else "Save it again as UTF-8."
        raise InputError(f"{name}, line {line}: the text is not valid {encoding}. {cure}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file, or it is damaged. Save it again as UTF-8 text.")
    if "\r" not in text:
        return text
    return re.sub(r"\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "utf-8"
    # Code pages seldom form valid UTF-8 by chance, so text that mostly does is UTF-8, if damaged.
    lenient = data.decode("utf-8", "replace")
    invalid = lenient.count("\ufffd")
    if invalid * 2 < len(lenient) - len(lenient.encode("ascii", "ignore")) or invalid == data.count(b"\xef\xbf\xbd"):
        return "utf-8"
    return _code_page(data)


def _code_page(data: bytes) -> str:
    """Cyrillic words are runs of high bytes, and Latin ones hold them singly. Common letters then pick the page.

    General detectors need prose, and mistake one Latin page for another on a table of numbers.
    """
    first = re.search(rb"[\x80-\xff]", data)
    runs = re.findall(rb"[\x80-\xff]+", data[first.start() if first else 0 :][:_SAMPLE_BYTES])
    high = b"".join(runs)
    is_cyrillic = sum(len(run) for run in runs if len(run) > 2) > len(high) / 2
    pages, common = _CYRILLIC if is_cyrillic else _LATIN
    weights = dict.fromkeys(common.upper(), 0.85) | dict.fromkeys(common, 1.0)
    share = {page: sum(weights.get(sign, 0) for sign in high.decode(page, "replace")) / len(high) for page in pages}
    best = max(pages, key=lambda page: share[page] + 0.2 * (page == pages[0]))
    if share[best] >= 0.4 or len(high) < 40:
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:_SAMPLE_BYTES]).best()
    return guess.encoding if guess else best
