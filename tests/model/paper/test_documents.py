"""The library's examples run, and its page names what exists."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PAGE = ROOT / "docs" / "paper.md"
PACKAGES = [f"transit_equilibrium.model.{name}" for name in ("common_lines", "queues", "general")]


@pytest.mark.parametrize("name", PACKAGES)
def test_the_examples_in_docstrings(name):
    package = importlib.import_module(name)
    for module in pkgutil.iter_modules(package.__path__, f"{name}."):
        assert doctest.testmod(importlib.import_module(module.name)).failed == 0
    public = [getattr(package, each) for each in package.__all__]
    assert all(">>>" in each.__doc__ for each in public if not isinstance(each, type))


@pytest.mark.parametrize("page", [PAGE, PAGE.with_name("solver.md")], ids=lambda page: page.name)
def test_the_examples_on_the_page(page):
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    parsed = doctest.DocTestParser().get_doctest(examples, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner().run(parsed)
    assert attempted and not failed


def test_the_table_leads_to_functions_and_tests_that_exist():
    table = PAGE.read_text("utf-8").partition("## From the paper to the code")[2]
    rows = [row.split("|")[2:4] for row in table.splitlines() if row.startswith("|")][2:]
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests" / "model").rglob("*.py"))
    assert len(rows) > 15
    for row in rows:
        functions, checks = (re.findall(r"`(.+?)`", cell) for cell in row)
        assert functions and checks
        assert all(pkgutil.resolve_name(f"transit_equilibrium.model.{each}") for each in functions)
        assert [check for check in checks if f"def {check}(" not in tests] == []


def test_the_library_imports_no_gis():
    code = f"import sys, {', '.join(PACKAGES)}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"geopandas", "shapely", "pyproj", "pandas", "matplotlib"} & {*loaded.stdout.split()}
