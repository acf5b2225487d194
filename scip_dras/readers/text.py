"""Opens a text file in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from scip_dras.inputs.errors import InputError

MAX_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PICTURES = {b"%PDF-": "a PDF", b"\x89PNG\r\n": "a picture", b"\xff\xd8\xff": "a picture"}
_MARKUP = re.compile(
    r"\s*<(?:[?!]|[a-z][^<>]*>(?:\s*<|[^<\n]*</))"  # Tags from the start.
    r'|[^",;\t|]*?<(?:html|table)[\s>]'  # A title, and then tags.
    r'|[^"]*?^MIME-Version:',
    re.IGNORECASE | re.MULTILINE,
)
_MARKUP_KINDS = {
    "mime-version:": "a web archive (MHTML)",
    "<html": "a web page (HTML)",
    "office:spreadsheet": "a spreadsheet in XML, such as Excel 2003 XML",
    "<table": "a web page (HTML)",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_STRAY_WORD = re.compile("[\udc80-\udcff]{3}|(?<![A-Za-z])[\udc80-\udcff]{2}(?![A-Za-z])")


@dataclass(frozen=True)
class DecodedText:
    """A file's content.

    Attributes:
        guessed: it was not Unicode, and was read as Western European (cp1252).
        garbled: that guess is implausible, so only its ASCII characters can be trusted.
    """

    content: str
    guessed: bool = False
    garbled: bool = False


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)  # A pipe has no size.
            if len(data) <= MAX_BYTES:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    raise InputError(f"{path} is past the limit of {MAX_BYTES // 10**6} MB; split or trim it")


def decode(data: bytes, name: str, encoding: str | None = None) -> DecodedText:
    """A file's text, in the encoding that its byte-order mark, the user or its bytes show."""
    for signature, what in _PICTURES.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {what}, not a table; export the data as CSV or xlsx")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if codec := marked or encoding or _unmarked_utf16(data[:2000]):
        try:
            return DecodedText(data.decode(codec))
        except LookupError:
            raise InputError(
                f"unknown encoding {codec!r}; give one such as cp1252", field="encoding"
            ) from None
        except UnicodeError as error:
            if codec != "utf-8-sig":
                raise InputError(
                    f"{name} is not valid {codec} ({error}); save it as UTF-8"
                ) from None
    content = data.decode("utf-8-sig", "surrogateescape")
    if content.isascii() or not _STRAY_BYTE.search(content):
        return DecodedText(content)
    # Western languages have a few accents among plain letters; other scripts fill whole words.
    garbled = bool(_STRAY_WORD.search(data[:1_000_000].decode("ascii", "surrogateescape")))
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return DecodedText(content.translate(western), guessed=True, garbled=garbled)


def refuse_markup(head: str, name: str) -> None:
    """Refuse HTML and XML, which export tools often save under the name of a workbook."""
    if _MARKUP.match(head):
        kinds = (kind for sign, kind in _MARKUP_KINDS.items() if sign in head.lower())
        raise InputError(
            f"{name} is {next(kinds, 'XML or HTML')}, whatever its name says; open it in a "
            "spreadsheet program, and save it as .xlsx or CSV"
        )


def _unmarked_utf16(head: bytes) -> str | None:
    """The codec of UTF-16 text without a byte-order mark; None for other text."""
    for codec, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return codec
    return None
