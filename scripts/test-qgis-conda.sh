#!/bin/sh
# Runs the QGIS tests on a build of conda-forge's, whose libraries are newer than Debian's (3 GB).
# Usage: scripts/test-qgis-conda.sh VERSION [ARGUMENTS OF PYTEST]
set -eu
version=$1
shift
folder=${QGIS_CONDA_ROOT:-/var/tmp}/qgis-$version
[ -x "$folder/bin/qgis" ] || micromamba create -y -q -p "$folder" -c conda-forge "qgis=$version"
exec micromamba run -p "$folder" \
    env QGIS_PYTHON="$folder/bin/python" QGIS_TEST_ENV="$folder/tests" \
    "$(dirname "$0")/test-qgis.sh" "$@"
