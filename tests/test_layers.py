"""Imports flow one way, as docs/architecture.md says."""

import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest
from support.studies import EXAMPLE_1, write_study

PACKAGE = Path(__file__).parents[1] / "transit_equilibrium"
ORDER = [
    *("errors", "notices", "settings", "files", "model", "timetable", "demand", "streets"),
    *("network", "maps", "results", "analyses", "demo", "study", "cli"),
]
PACKAGES = [path.parent for path in sorted(PACKAGE.glob("*/**/__init__.py"))]
INSIDE_QGIS = ("errors", "notices", "settings", "files.atomic", "files.stamps", "desktop")


def sources(part):
    path = PACKAGE / part.replace(".", "/")
    return sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_uses_only_those_before_it(layer):
    later = {*ORDER[ORDER.index(layer) + 1 :], "desktop"}
    for path in sources(layer):
        ours = {name.split(".")[1] for name in imports(path) if name.startswith(PACKAGE.name)}
        assert not ours & later, path


def test_every_part_has_its_place():
    parts = {path.stem for path in PACKAGE.iterdir() if path.is_dir() or path.suffix == ".py"}
    assert {part for part in parts if not part.startswith("_")} == {*ORDER, "desktop"}


@pytest.mark.parametrize("folder", PACKAGES, ids=lambda it: it.relative_to(PACKAGE).as_posix())
def test_no_imports_go_in_a_circle(folder):
    """Among a package's modules and inner packages, imports for type hints included."""
    prefix = ".".join(folder.relative_to(PACKAGE.parent).parts) + "."
    children = {path.stem for path in folder.iterdir()}
    uses = nx.DiGraph()
    for path in folder.rglob("*.py"):
        user = Path(path.relative_to(folder).parts[0]).stem
        for name in (name for name in imports(path) if name.startswith(prefix)):
            used = name.removeprefix(prefix).split(".")[0]
            if used != user:
                uses.add_edge(user, used if used in children else "__init__")
    assert list(nx.simple_cycles(uses)) == []


@pytest.mark.parametrize("part", INSIDE_QGIS)
def test_code_inside_qgis_needs_only_qgis_and_python_3_9(part):
    ours = tuple(f"{PACKAGE.name}.{name}" for name in (*INSIDE_QGIS, "__version__"))
    for path in sources(part):
        ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))
        for name in imports(path):
            assert name.startswith(ours) or name.split(".")[0] in {
                *sys.stdlib_module_names,
                "qgis",
            }, path


def test_a_class_name_has_one_meaning():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_a_run_from_files_does_not_import_gtfs_kit(tmp_path):
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 100})
    program = (
        "import sys, transit_equilibrium as te; te.run(sys.argv[1]); "
        "print('gtfs_kit' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, study]).split() == [b"False"]
