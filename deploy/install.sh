#!/usr/bin/env bash
# Installs or upgrades the systemd service. A failed run leaves the installed one as it was.
set -euo pipefail
umask 022

usage="usage: install.sh [--wheelhouse DIR] [--extras metrics,...] [--root DIR]"
here=$(cd "$(dirname "$0")" && pwd)
wheelhouse="" extras="" root=""

fail() { echo "install.sh: $*" >&2; exit 2; }

while [ $# -gt 0 ]; do
  [ $# -ge 2 ] || fail "$usage"
  case $1 in
    --wheelhouse) wheelhouse=$2 ;;
    --extras) extras="[$2]" ;;
    --root) root=$(realpath -m "$2") ;; # Only lay the files out there: no user, no systemctl.
    *) fail "$usage" ;;
  esac
  shift 2
done

if [ -z "$root" ]; then
  [ "$(id -u)" = 0 ] || fail "run it as root"
  [ -d /run/systemd/system ] || fail "systemd is not running"
fi
if [ -n "$wheelhouse" ]; then
  wheels=("$wheelhouse"/edge_guard-*.whl)
  [ -f "${wheels[0]}" ] || fail "$wheelhouse has no edge_guard wheel; deploy/wheelhouse.sh makes one"
  package=(--no-index --find-links "$wheelhouse" "${wheels[-1]}$extras")
else
  package=("$(dirname "$here")$extras")
fi

home=$root/opt/edge-guard
config=$root/etc/edge-guard/edge_guard.yaml
mkdir -p "$home"
release=$(mktemp -d "$home/release-XXXXXX")
trap 'rm -rf "$release"' EXIT
chmod 755 "$release"
# The system's Python, since the unit cannot see one in a home folder.
"${PYTHON:-/usr/bin/python3}" -m venv "$release" || fail "install python3-venv first"
"$release/bin/pip" install --quiet "${package[@]}"

[ -e "$config" ] || install -D -m 644 "$here/edge_guard.yaml" "$config"
if [ -z "$root" ]; then
  "$release/bin/edge-guard" check --config "$config"
  getent group edge-guard >/dev/null || groupadd --system edge-guard
  getent passwd edge-guard >/dev/null ||
    useradd --system --gid edge-guard --home-dir /nonexistent --shell /usr/sbin/nologin edge-guard
fi

install -D -m 644 "$here/edge-guard.service" "$root/etc/systemd/system/edge-guard.service"
ln -sfn "$(basename "$release")" "$home/next"
mv -T "$home/next" "$home/current"
trap - EXIT
mkdir -p "$root/usr/local/bin"
ln -sfn "$home/current/bin/edge-guard" "$root/usr/local/bin/edge-guard"

if [ -z "$root" ]; then
  systemctl daemon-reload
  systemctl enable --quiet edge-guard
  systemctl restart edge-guard
fi
find "$home" -maxdepth 1 -name 'release-*' ! -name "$(basename "$release")" -exec rm -rf {} +
echo "Installed. The settings are in $config"
