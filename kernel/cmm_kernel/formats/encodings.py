"""Which encoding a text is in: UTF-8, UTF-16, UTF-32 or one of Windows' code pages."""

import codecs
import locale
import re
from itertools import islice

_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5")
_NOT_WESTERN = re.compile(r"[^\0-\x7f\xa0]{4}|[\ufffd¤¦¨¬¯\xb8ƒ\u02c6†‡\u02dc]|[¹³¼¾][a-z]|[a-z]¿")
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff\\ ]*+")
_WORDS = 500  # from which a code page is told


def encoding_of(data: bytes) -> str:
    """Tell from a text's first bytes whether it is UTF-16 or UTF-32. Any other counts as UTF-8."""
    head = data[:400]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) > len(head) // 3:
        if len(head) > 8 and not any(head[2::4]) and not any(head[1::4]) and not (any(head[::4]) and any(head[3::4])):
            return "utf-32-le" if any(head[::4]) else "utf-32-be"
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def code_page_of(data: bytes) -> str:
    """Return the encoding of whole lines of text. It is "utf-8" for any that `decoded` reads well as such.

    A few words cannot tell the code pages apart for sure, so the western one holds unless it gives nonsense.
    """
    if (encoding := encoding_of(data)) != "utf-8" or data.isascii() or _fits(data, encoding):
        return encoding
    if data.startswith(codecs.BOM_UTF8):
        return encoding
    if (own := locale.getencoding()).startswith("cp") and own != "cp1252" and _fits(data, own):
        return own
    words = b"\n".join(dict.fromkeys(word[0][:200] for word in islice(_WORD.finditer(data), _WORDS)))
    if not _NOT_WESTERN.search(words.decode("cp1252", "replace")):
        return encoding
    import chardet  # few files need wait for it

    found = chardet.detect(words, include_encodings=_CODE_PAGES)["encoding"] or "cp1252"
    return found if codecs.lookup(found).name != "cp1252" and _fits(data, found) else encoding


def decoded(data: bytes, encoding: str = "utf-8") -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            return data.decode(encoding, "replace")
        # Only the bytes that are not UTF-8 are taken as Windows', so that one of them does not spoil the rest.
        return data.decode(errors="surrogateescape").translate(_WESTERN)


def _fits(data: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)  # the last letter may be cut
    except (UnicodeDecodeError, LookupError):
        return False
    return True
