"""Bytes to text, however the file was saved."""

from __future__ import annotations

import codecs
import os
import re

from ..errors import InputError
from ..notices import Notices

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Windows and old Macs save as plain text around the world.
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"),
]
# The letters of some languages in Latin script: a few names are too little for statistics.
_ALPHABETS = (
    ("cp1252", "áàâãçéêíñóôõúü"),  # Spanish and Portuguese
    ("cp1252", "àâçèéêëìîïòôùûü"),  # French and Italian
    ("cp1252", "åæøäöüéß"),  # Nordic and German
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1250", "áäčďéěíľňóôřšťúůýžćđ"),  # Czech, Slovak, Slovene and Croatian
    ("cp1254", "âçğıİöşü"),  # Turkish
    ("cp1252", "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþß"),  # any mix of Western ones
)
_SIGNS = "ºª°´‘’“”–—€·«»\xa0"
_SAMPLE_BYTES = 100_000  # plenty to tell one code page from another
_FIELD_BEYOND_ASCII = re.compile(
    rb'(?<![^,;\t\r\n"])[^,;\t\r\n"\x80-\xff]*[\x80-\xff][^,;\t\r\n"]*'
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # as errors="surrogateescape" leaves it


def decode(
    data: bytes,
    name: str | os.PathLike[str],
    notices: Notices,
    encoding: str | None = None,
    setting: str = "encoding",
) -> str:
    """The text of a file, without byte-order mark or end-of-file padding.

    Unicode is recognised by itself, whatever `encoding` says, so that one setting can serve a mix
    of files. Other text is read as `encoding`, or else as the likeliest code page with a warning.
    """
    wide = wide_encoding(data)
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        stated = wide or encoding
        text = _decode_as(data, name, stated) if stated else _guess(data, name, notices, setting)
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, from its mark or from the zero bytes beside each Latin letter."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(data: bytes, name: str | os.PathLike[str], encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(
            f'"{encoding}" is not an encoding.', "Use a name such as cp1252.", name, "encoding"
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"The text is not valid {encoding}.", "Save the file as UTF-8.", name, f"line {line}"
        ) from None


def _guess(data: bytes, name: str | os.PathLike[str], notices: Notices, setting: str) -> str:
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - strays
    if sound > strays:  # UTF-8, into which someone pasted a few Windows characters
        reading = f"{strays:,} stray bytes in it were read as cp1252"
        text = _STRAY_BYTE.sub(_as_western, text)
    else:
        code_page = _likeliest_code_page(data)
        reading = f"it was read as {code_page}"
        text = data.decode(code_page, "replace")
    notices.warn(
        f"{os.fspath(name)} is not valid UTF-8; {reading}. "
        f"If names look wrong, save it as UTF-8 or set `{setting}`."
    )
    return text


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _likeliest_code_page(data: bytes) -> str:
    # Ids and numbers would drown the few words that tell code pages apart.
    sample = b"\n".join(dict.fromkeys(_FIELD_BEYOND_ASCII.findall(data)))[:_SAMPLE_BYTES]
    # Other scripts can also fall on these letters, but fill whole words with them.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        beyond_ascii = bytes(byte for byte in set(sample) if byte > 0x7F)
        for code_page, letters in _ALPHABETS:
            used = set(beyond_ascii.decode(code_page, "replace"))
            if used <= set(letters + letters.upper() + _SIGNS):
                return code_page
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding
