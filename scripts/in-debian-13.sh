#!/bin/sh
# Runs a command in a Debian 13 root, with the checkout at /checkout, read-only.
# Usage: scripts/in-debian-13.sh "PACKAGES" COMMAND...
# Needs root. The root is built on first use, in the folder that DEBIAN_13_ROOT names.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
root=${DEBIAN_13_ROOT:-/var/tmp/debian-13}

if [ ! -e "$root/whole" ]; then
    command -v mmdebstrap >/dev/null || { apt-get update -qq && apt-get install -qq mmdebstrap; }
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sort -u | head -1)
    mmdebstrap --quiet --variant=apt --include=ca-certificates,python3-venv trixie "$root" \
        "deb $mirror trixie main" "deb $mirror trixie-backports main"
    # Only the backports have QGIS 3.44.
    printf 'Package: src:qgis\nPin: release n=trixie-backports\nPin-Priority: 900\n' \
        >"$root/etc/apt/preferences.d/qgis"
    touch "$root/whole"
fi

# apt and pip in the root reach their indexes as those outside do.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [ ! -e "$file" ] || cp -L --remove-destination "$file" "$root$file"
done

# The mounts are private to this command and end with it, so the root is safe to delete.
exec unshare --mount sh -eu -c '
    root=$1 checkout=$2 packages=$3
    shift 3
    mkdir -p "$root/checkout"
    mount --bind -o ro "$checkout" "$root/checkout"
    mount --rbind /dev "$root/dev"
    mount -t proc proc "$root/proc"
    export PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive
    if ! chroot "$root" dpkg --status $packages >/dev/null 2>&1; then
        chroot "$root" apt-get update -qq
        chroot "$root" apt-get install -qq --no-install-recommends $packages >/dev/null
    fi
    exec chroot "$root" env --chdir=/checkout "$@"
' sh "$root" "$checkout" "$@"
