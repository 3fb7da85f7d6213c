import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real feeds and studies, which the project may not redistribute."""
    folder = os.environ.get("TRANSIT_EQUILIBRIUM_DATA")
    if not folder:
        pytest.skip("TRANSIT_EQUILIBRIUM_DATA does not name a folder of real feeds")
    return Path(folder)
