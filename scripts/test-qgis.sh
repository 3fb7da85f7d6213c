#!/bin/sh
# Runs the tests that need QGIS. Arguments go to pytest; without any, all of tests/desktop runs.
set -eu
cd "$(dirname "$0")/.."
folder=${QGIS_TEST_ENV:-.venv-qgis}
scripts/qgis-env.sh "$folder"
[ $# -gt 0 ] || set -- tests/desktop
export QT_QPA_PLATFORM=offscreen PYTHONPATH=${PYTHONPATH:+$PYTHONPATH:}/usr/share/qgis/python/plugins
exec "$folder/bin/python" -m pytest -c tests/desktop/pytest.ini "$@"
