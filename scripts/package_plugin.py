"""Builds the plugin's zip, to the rules of the official QGIS plugin repository."""

from __future__ import annotations

import argparse
import configparser
import io
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOP_FOLDER = "transit_equilibrium"
LARGEST_BYTES = 25_000_000
# Set-up installs the engine from the plugin's folder, so its project files go along.
CONTENTS = (
    "__init__.py",
    "plugin.py",
    "LICENSE",
    "README.md",
    "pyproject.toml",
    "resources/**/*.svg",
    "transit_equilibrium/**/*.py",
    "transit_equilibrium/maps/web/*.*",
    "transit_equilibrium/**/*.qml",
    "transit_equilibrium/**/*.xml",
    "transit_equilibrium/py.typed",
    "docs/*.md",
    "docs/images/*.png",
)
PUBLISHER_KEYS = ("author", "email", "homepage", "repository", "tracker")


def build(folder: Path, publisher: dict[str, str]) -> Path:
    """The same sources give the same bytes."""
    metadata = _metadata(publisher)
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)
    files = {"metadata.txt": text.getvalue().encode(), **_translations()}
    for pattern in CONTENTS:
        for path in ROOT.glob(pattern):
            files[path.relative_to(ROOT).as_posix()] = path.read_bytes()

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{TOP_FOLDER}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    if packed.tell() > LARGEST_BYTES:
        sys.exit(f"The zip has {packed.tell():,} bytes; the repository takes {LARGEST_BYTES:,}.")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{TOP_FOLDER}-{metadata['general']['version']}.zip"
    path.write_bytes(packed.getvalue())
    return path


def _metadata(publisher: dict[str, str]) -> configparser.ConfigParser:
    metadata = configparser.ConfigParser()
    metadata.optionxform = str  # type: ignore[assignment, method-assign]
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    metadata["general"].update({key: text.replace("%", "%%") for key, text in publisher.items()})
    source = (ROOT / "transit_equilibrium/__init__.py").read_text(encoding="utf-8")
    if re.findall(r'^__version__ = "(.*)"', source, re.M) != [metadata["general"]["version"]]:
        sys.exit("metadata.txt and transit_equilibrium/__init__.py state different versions.")
    return metadata


def _translations() -> dict[str, bytes]:
    compiled = {}
    with tempfile.TemporaryDirectory() as folder:
        for source in ROOT.glob("resources/i18n/*.ts"):
            target = Path(folder, f"{source.stem}.qm")
            subprocess.run(["lrelease", "-silent", source, "-qm", target], check=True)
            compiled[f"resources/i18n/{target.name}"] = target.read_bytes()
    return compiled


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zip")
    for key in PUBLISHER_KEYS:
        parser.add_argument(f"--{key}", help=f"the {key} that metadata.txt states")
    arguments = vars(parser.parse_args())
    publisher = {key: arguments[key] for key in PUBLISHER_KEYS if arguments[key]}
    print(build(arguments["out"], publisher))
    missing = [f"--{key}" for key in PUBLISHER_KEYS if key not in publisher]
    if missing:
        print(f"It installs in QGIS. To publish it, add {', '.join(missing)}.", file=sys.stderr)


if __name__ == "__main__":
    main()
