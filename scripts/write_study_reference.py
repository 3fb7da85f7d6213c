"""Rewrite the reference part of docs/study-file.md from the declarations of the settings."""

from __future__ import annotations

import json
from pathlib import Path

from transit_equilibrium.cli.flags import flag_name
from transit_equilibrium.settings.declare import Setting, declared
from transit_equilibrium.settings.study import SECTIONS, TABLE_LISTS

PAGE = Path(__file__).parents[1] / "docs" / "study-file.md"
MARKER = "<!-- What follows is written by scripts/write_study_reference.py. -->\n"
_KINDS = {
    "integer": "whole number",
    "numbers": "list of numbers",
    "numbers_by_name": "table of numbers",
    "flag": "true or false",
    "choice": "",
    "paths": "list of paths",
    "texts": "list of texts",
    "points": "list of points",
}


def page_text() -> str:
    """The page as it should be: its own introduction, then a table for each section."""
    tables = []
    for name, section in SECTIONS.items():
        tables.append(_table(f"[{name}]", section, name))
        for list_name, entry in TABLE_LISTS.items():
            if list_name.rpartition(".")[0] == name:
                tables.append(_table(f"[[{list_name}]]", entry))
    return PAGE.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + "".join(tables)


def _table(heading: str, section: type, flag_section: str | None = None) -> str:
    rows = ["| key | value | default | meaning |", "|---|---|---|---|"]
    for key, declaration in declared(section).items():
        flag = f"<br>`{flag_name(flag_section, key)}`" if flag_section else ""
        unset = declaration.default in (None, "", (), {})
        default = "" if unset else f"`{json.dumps(declaration.default)}`"
        if declaration.planning is not None:
            default += f"<br>planning: `{declaration.planning}`"
        meaning = f"{declaration.label}. {declaration.help}"
        rows.append(f"| `{key}`{flag} | {_value(declaration)} | {default} | {meaning} |")
    return f"\n## `{heading}`\n\n" + "\n".join(rows) + "\n"


def _value(declaration: Setting) -> str:
    kind = _KINDS.get(declaration.kind, declaration.kind)
    names = declaration.choices if declaration.kind == "numbers_by_name" else ()
    parts = [
        f"{kind} ({declaration.unit})" if declaration.unit else kind,
        declaration.range_text,
        f"for {', '.join(names)}" if names else "",
    ]
    return ", ".join(filter(None, parts))


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
