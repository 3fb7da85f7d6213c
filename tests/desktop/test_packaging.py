"""The zip against the official repository's rules, and the plugin's limits inside QGIS."""

import ast
import configparser
import importlib
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import tomllib
import translations
from package_plugin import ROOT, build
from qgis.core import QgsApplication

from transit_equilibrium.desktop.engine.environment import Environment
from transit_equilibrium.desktop.engine.interpreters import OLDEST_PYTHON
from transit_equilibrium.desktop.i18n import CONTEXT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return zipfile.ZipFile(build(tmp_path_factory.mktemp("dist"), {"author": "100% Transit"}))


@pytest.fixture(scope="module")
def unpacked(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    archive.extractall(folder)
    return (folder / "transit_equilibrium").rename(folder / "any-name-1")


def test_the_zip_keeps_the_repositorys_rules(archive):
    names = [Path(name) for name in archive.namelist()]
    assert {name.parts[0] for name in names} == {"transit_equilibrium"}
    assert not [name for name in names if name.suffix == ".pyc" or "tests" in name.parts]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("transit_equilibrium/metadata.txt").decode())
    general = metadata["general"]
    assert (general["author"], general["hasProcessingProvider"]) == ("100% Transit", "yes")
    assert general["qgisMaximumVersion"] == "4.99"  # without it, QGIS 4 takes 3.99
    for needed in ("LICENSE", general["icon"], "docs/user-guide.md"):
        assert Path("transit_equilibrium", needed) in names
    libraries = [re.match(r"[\w-]+", line)[0] for line in PROJECT["dependencies"]]
    assert [name for name in libraries if name not in general["about"]] == []


def test_bandit_finds_nothing(unpacked):
    done = subprocess.run([sys.executable, "-m", "bandit", "-qr", unpacked], capture_output=True)
    assert done.returncode == 0, done.stdout.decode() + done.stderr.decode()


def test_the_zip_holds_the_whole_engine(unpacked, tmp_path):
    assert Environment(tmp_path, unpacked).fingerprint == Environment(tmp_path, ROOT).fingerprint
    assert PROJECT["requires-python"] == ">={}.{}".format(*OLDEST_PYTHON)


def test_the_engines_fingerprint_never_looks_into_a_cache(unpacked, tmp_path, monkeypatch):
    """A run may remove its scratch folder there at any moment."""
    source = shutil.copytree(unpacked, tmp_path / "source")
    before, scandir = Environment(tmp_path, source).fingerprint, os.scandir
    (source / "transit_equilibrium/model/__pycache__/.partial").mkdir(parents=True)
    seen = []
    monkeypatch.setattr(os, "scandir", lambda path: seen.append(str(path)) or scandir(path))
    assert Environment(tmp_path, source).fingerprint == before
    assert seen and not [path for path in seen if "__pycache__" in path]


def test_it_loads_from_a_folder_of_any_name_with_only_python_3_9_and_qgis(
    qgis_app, unpacked, monkeypatch
):
    monkeypatch.syspath_prepend(unpacked.parent)
    plugin = importlib.import_module(unpacked.name).classFactory(None)
    plugin.initProcessing()
    assert QgsApplication.processingRegistry().algorithmById("transit_equilibrium:export_report")
    plugin.unload()
    assert not QgsApplication.processingRegistry().providerById("transit_equilibrium")

    imported = set()
    for module in [module for name, module in sys.modules.items() if name.startswith("any-name")]:
        tree = ast.parse(Path(module.__file__).read_text(), feature_version=(3, 9))
        for node in (
            node
            for top in tree.body
            if not isinstance(top, (ast.If, ast.FunctionDef))
            for node in ast.walk(top)
        ):
            if isinstance(node, ast.Import):
                imported.update(alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis"}


def test_every_module_imports_under_pyqt6_and_its_qt_names_exist(unpacked):
    python, check = Path(sys.prefix, "qt6/bin/python"), Path(__file__).with_name("under_pyqt6.py")
    done = subprocess.run([python, "-IB", check, unpacked], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 100


def test_texts_are_collected_and_translations_kept(tmp_path):
    path = tmp_path / "de.ts"
    missing = translations.update(path)
    for text in ("Set up the engine", "Wait factor"):
        assert f"<source>{text}</source>" in path.read_text()
    unfinished = r'(<source>Cancel</source>\s*)<translation type="unfinished" />'
    path.write_text(re.sub(unfinished, r"\1<translation>Abbrechen</translation>", path.read_text()))
    assert translations.update(path) == missing - 1
    assert f"<name>{CONTEXT}</name>" in path.read_text()
