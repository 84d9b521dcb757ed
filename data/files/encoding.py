"""Which encoding a text file has, and the plain forms of its characters."""

import codecs
import re
import unicodedata

from ...base.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_CODE_PAGES = ["cp1251", "cp1252", "cp1250", "cp1253", "cp932", "cp949", "gb18030", "cp950"]


def find_encoding(head: bytes) -> str:
    """Judge by a file's first bytes. Binary data is refused."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    body = head.rstrip(b"\0")
    controls = len(body) - len(body.translate(None, bytes([*range(9), *range(14, 26)])))
    if controls > len(body) / 50 + 2 or (head and not body):
        raise InputError("it is binary data, not a text recording; export the samples as CSV")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    wrong = text.count("\ufffd")
    if wrong <= (len(text) - len(text.encode("ascii", "ignore"))) / 2:
        return "utf-8"
    # A stray µ, ² or é is too little for statistics; only whole words of another script are enough.
    if re.search(rb"[\x80-\xff]{3}", head):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if guess := from_bytes(words, cp_isolation=_CODE_PAGES).best():
            return guess.encoding
    return "cp1252"


def plain(text: str) -> str:
    """Full-width digits, no-break spaces, ² and the typographic minus become their ASCII kin."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\ufeff", "")
    return text.replace("\0", " ").replace("\x1a", " ")
