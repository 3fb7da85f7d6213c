import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """So that no test meets the distances of an earlier version, or fills the user's cache."""
    os.environ["TRANSIT_EQUILIBRIUM_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of real feeds and studies, which the project may not redistribute."""
    folder = os.environ.get("TRANSIT_EQUILIBRIUM_DATA")
    if not folder:
        pytest.skip("TRANSIT_EQUILIBRIUM_DATA does not name a folder of real feeds")
    return Path(folder)


@dataclass
class Reply:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(capsys):
    """Run the command line in this process: command("run", study, "--json").json"""
    from transit_equilibrium.cli.main import main

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as usage:
            status = usage.code
        return Reply(status, *capsys.readouterr())

    return run
