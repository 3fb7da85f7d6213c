"""What a command hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

DONE = 0
BAD_INPUT = 2
NOT_CONVERGED = 3


@dataclass(frozen=True)
class Outcome:
    """`data` is printed for --json, with the warnings added; `text` is printed for people."""

    data: dict[str, Any]
    text: str
    status: int = DONE
