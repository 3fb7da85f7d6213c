"""Read a study file, in the ways that editors and people really save one."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path

from ..errors import InputError
from ..files.text import decode
from ..notices import Notices
from ..settings.declare import declared
from ..settings.study import SECTIONS, Study, from_dict

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MAX_BYTES = 10_000_000  # room for long drawn lines; anything larger is some other file
_STRING = r"""(?:"[^"\n]*"|'[^'\n]*')"""
_PATH_KEYS = {
    key
    for section in SECTIONS.values()
    for key, declaration in declared(section).items()
    if declaration.kind in ("path", "paths")
}
_PATH_ENTRY = re.compile(
    rf"\b(?:{'|'.join(sorted(_PATH_KEYS))})\s*=\s*(?:{_STRING}|\[(?:[\s,]|{_STRING}|#.*\n)*\])"
)
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)


def is_study_file(path: Path) -> bool:
    """A study, as against a feed. Notepad may add .txt to its name."""
    return not path.is_dir() and path.name.lower().endswith((".toml", ".toml.txt"))


def read_study(path: str | os.PathLike[str], notices: Notices | None = None) -> Study:
    """Read and check a study file. Its paths start from its own folder."""
    text = decode(_read_bytes(Path(path)), path, notices or Notices())
    text = re.sub(r"\r+\n?", "\n", text)
    # Text copied from a web page or an e-mail brings non-breaking spaces.
    text = re.sub(f"({_STRING})|\xa0", lambda found: found[1] or " ", text)
    try:
        data = tomllib.loads(_PATH_ENTRY.sub(_backslashes_kept, text))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, path) from None
    return from_dict(data, Path(path).absolute().parent, path)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"The study cannot be read: {error.strerror}.", "Check its name and folder.", path
        ) from None
    if len(data) > _MAX_BYTES or data.startswith((b"PK\3\4", b"SQLite format")):
        raise InputError("This is not a study file.", "Give a text file in TOML.", path)
    return data


def _backslashes_kept(entry: re.Match[str]) -> str:
    r"""Make "data\new.zip" a path, where TOML would see a line break in it."""

    def doubled(string: re.Match[str]) -> str:
        text = string[0]
        # As a TOML writer leaves it: backslashes in pairs, or before a code beyond ASCII.
        lone = "\\" in re.sub(r"\\\\|\\u(?!00[0-7])[0-9a-fA-F]{4}|\\U000[0-9a-fA-F]{5}", "", text)
        return text.replace("\\", "\\\\") if lone and text[0] == '"' else text

    return re.sub(_STRING, doubled, entry[0])


def _syntax_error(message: str, text: str, path: str | os.PathLike[str]) -> InputError:
    found, lines = _POSITION.fullmatch(message), text.rstrip("\n").split("\n")
    number = min(int(found[2]), len(lines)) if found and found[2] else len(lines)
    line = lines[number - 1].strip()[:120]
    cause = f"`{line}` is not valid TOML ({found[1] if found else message})."
    return InputError(cause, _remedy(message, line), path, f"line {number}")


def _remedy(message: str, line: str) -> str:
    if "overwrite" in message or "twice" in message:
        return "Give each key and each section once."
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes ("), not curly ones.'
    if re.search(r"=\s*\d+,\d", line):
        return "Write numbers with a decimal point and no thousands mark."
    if re.search(r"=\s*(?:True|False|TRUE|FALSE)\b", line):
        return "Write true and false in small letters."
    return 'Write key = value, with text, times and paths in double quotes: window = "07:00-09:00".'
