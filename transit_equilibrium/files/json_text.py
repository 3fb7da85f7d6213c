"""JSON that any reader accepts."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

from ..settings.values import plain_value


def to_json(value: Any) -> str:
    """One line of ASCII. NumPy values, paths and dates are converted; NaN and infinity are null."""
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return plain_value(value)
