#!/bin/sh
# Makes the environment that the QGIS tests run in: QGIS's own Python, plus pytest and bandit;
# and inside it one with PyQt6.
# Usage: scripts/qgis-env.sh [FOLDER]
set -eu
folder=${1:-"$(dirname "$0")/../.venv-qgis"}
python=${QGIS_PYTHON:-/usr/bin/python3}

if ! "$python" -c "import qgis.core, ensurepip" 2>/dev/null; then
    echo "$python lacks QGIS or venv. On Debian and Ubuntu, install: qgis python3-qgis" \
        "qgis-providers python3-venv xvfb xauth fonts-dejavu-core poppler-utils" >&2
    exit 1
fi
installed="from importlib.metadata import version; version('pytest-qgis'); version('bandit')"
if ! "$folder/bin/python" -c "$installed" 2>/dev/null; then
    "$python" -m venv --system-site-packages "$folder"
    "$folder/bin/python" -m pip install --quiet "pytest>=8,<9" "pytest-qgis==2.1.0" bandit
fi
if ! "$folder/qt6/bin/python" -c "import PyQt6" 2>/dev/null; then
    "$python" -m venv "$folder/qt6"
    "$folder/qt6/bin/python" -m pip install --quiet --no-compile --only-binary :all: PyQt6
fi
