#!/bin/sh
# Runs the QGIS tests on QGIS 3.40, in a Debian 13 root that is built on first use (2 GB).
# Needs root and mmdebstrap. Arguments go to pytest; QGIS_340_ROOT names the root's folder.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
root=${QGIS_340_ROOT:-/var/tmp/qgis-3.40}

if [ ! -x "$root/usr/bin/qgis" ]; then
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sort -u | head -1)
    packages=qgis,python3-qgis,python3-venv,xvfb,xauth,fonts-dejavu-core,poppler-utils,ca-certificates
    mmdebstrap --variant=apt --include="$packages" trixie "$root" "$mirror"
fi

# pip in the root reaches its index as pip outside does.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [ ! -e "$file" ] || cp -L --remove-destination "$file" "$root$file"
done

# The mounts are private to this command and end with it, so the root is safe to delete.
exec unshare --mount sh -eu -c '
    root=$1 checkout=$2
    shift 2
    mkdir -p "$root/checkout"
    mount --bind -o ro "$checkout" "$root/checkout"
    mount --rbind /dev "$root/dev"
    mount -t proc proc "$root/proc"
    exec chroot "$root" env PATH=/usr/bin:/bin HOME=/root LANG=C.UTF-8 QGIS_TEST_ENV=/opt/tests \
        TRANSIT_EQUILIBRIUM_PYTHON=/opt/engine/bin/python sh -eu -c "
            [ -d /opt/engine ] || python3 -m venv /opt/engine
            source=\$(mktemp -d)
            cd /checkout
            cp -r pyproject.toml README.md LICENSE transit_equilibrium \$source
            /opt/engine/bin/pip install --quiet --no-compile \$source
            rm -r \$source
            exec scripts/test-qgis.sh \"\$@\"" sh "$@"
' sh "$root" "$checkout" "$@"
