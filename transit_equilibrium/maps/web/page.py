"""The web map's file: its content as data, with Leaflet and the page's own script inside."""

from __future__ import annotations

import html
import json
import os
import re
from collections.abc import Mapping
from importlib import metadata, resources
from typing import Any

from ...files.atomic import replacing


def write_page(path: str | os.PathLike[str], content: Mapping[str, Any]) -> None:
    """Names reach the page only as JSON, which its script sets as text."""
    own = resources.files(__package__)
    parts = {
        "title": html.escape(content["title"]),
        "styles": _of_leaflet("leaflet.css") + own.joinpath("page.css").read_text("utf-8"),
        "leaflet": re.sub(r"//# sourceMappingURL=\S*", "", _of_leaflet("leaflet.js")),
        "content": json.dumps(content, allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
        "script": "".join(own.joinpath(it).read_text("utf-8") for it in ("details.js", "map.js")),
    }
    page = re.sub(
        r"{{(\w+)}}", lambda it: parts[it[1]], own.joinpath("page.html").read_text("utf-8")
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8")


def _of_leaflet(name: str) -> str:
    """Found among the package's files, since importing it needs the retired pkg_resources."""
    (file,) = (it for it in metadata.files("XStatic-Leaflet") or () if it.name == name)
    return file.read_text("utf-8")
