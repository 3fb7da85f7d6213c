"""Writes or updates resources/i18n/LANGUAGE.ts with every text of the plugin, for Qt Linguist."""

from __future__ import annotations

import argparse
import ast
import importlib
import pkgutil
import sys
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
CONTEXT = "TransitEquilibrium"


def literal_texts() -> Iterator[str]:
    for path in [ROOT / "plugin.py", *sorted(ROOT.glob("transit_equilibrium/desktop/**/*.py"))]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_tr = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
            if is_tr and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def setting_texts() -> Iterator[str]:
    """Forms translate what the settings declare."""
    sys.path.insert(0, str(ROOT))
    from transit_equilibrium import settings
    from transit_equilibrium.settings.declare import declared

    for module in pkgutil.iter_modules(settings.__path__, f"{settings.__name__}."):
        for section in filter(is_dataclass, vars(importlib.import_module(module.name)).values()):
            for setting in declared(section).values():
                yield from filter(
                    None, (setting.label, setting.help, setting.unit, *setting.choices)
                )


def update(path: Path) -> int:
    """Keep the translations that are still needed. Returns how many are missing."""
    known = {}
    if path.exists():
        for message in ElementTree.parse(path).iter("message"):
            known[message.findtext("source")] = message.find("translation")
    root = ElementTree.Element("TS", version="2.1", language=path.stem)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in dict.fromkeys([*literal_texts(), *setting_texts()]):
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        message.append(known.get(text, ElementTree.Element("translation", type="unfinished")))
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return len(root.findall(".//translation[@type='unfinished']"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language", help="such as de or pt_BR")
    target = ROOT / "resources/i18n" / f"{parser.parse_args().language}.ts"
    print(f"{target}: {update(target)} texts to translate")
