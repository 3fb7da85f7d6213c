"""The error that bad input raises."""

from __future__ import annotations

import os


class InputError(ValueError):
    """Bad input: which file, which row or key, what is wrong, and what to do about it."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        file: str | os.PathLike[str] | None = None,
        where: str | None = None,
    ) -> None:
        super().__init__(cause, remedy, file, where)
        self.cause = cause
        self.remedy = remedy
        self.file = None if file is None else os.fspath(file)
        self.where = where

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.where) if part)
        text = f"{self.cause} {self.remedy}".strip()
        return f"{place}: {text}" if place else text
