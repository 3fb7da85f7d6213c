#!/bin/sh
# Runs the QGIS tests on QGIS 3.44, in a Debian 13 root (2 GB). Arguments go to pytest.
set -eu
exec "$(dirname "$0")/in-debian-13.sh" \
    "qgis python3-qgis xvfb xauth fonts-dejavu-core poppler-utils" \
    env QGIS_TEST_ENV=/opt/tests TRANSIT_EQUILIBRIUM_PYTHON=/opt/engine/bin/python sh -eu -c '
        [ -d /opt/engine ] || python3 -m venv /opt/engine
        source=$(mktemp -d)
        cp -r pyproject.toml README.md LICENSE transit_equilibrium "$source"
        /opt/engine/bin/pip install --quiet --no-compile "$source"
        rm -r "$source"
        exec scripts/test-qgis.sh "$@"' sh "$@"
