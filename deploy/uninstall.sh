#!/usr/bin/env bash
# Removes the service. Its settings, keys, journal and user stay, unless --purge is given.
set -euo pipefail

purge="" root=""
fail() { echo "uninstall.sh: $*" >&2; exit 2; }

while [ $# -gt 0 ]; do
  case $1 in
    --purge) purge=yes ;;
    --root) [ -n "${2:-}" ] || fail "--root needs a folder"; root=$(realpath -m "$2"); shift ;;
    *) fail "usage: uninstall.sh [--purge] [--root DIR]" ;;
  esac
  shift
done

unit=$root/etc/systemd/system/edge-guard.service
if [ -z "$root" ]; then
  [ "$(id -u)" = 0 ] || fail "run it as root"
  [ ! -e "$unit" ] || systemctl disable --quiet --now edge-guard
fi
rm -rf "$unit" "$root/opt/edge-guard" "$root/usr/local/bin/edge-guard" "$root/run/edge-guard"
[ -z "$purge" ] || rm -rf "$unit.d" "$root/etc/edge-guard" "$root/var/lib/edge-guard"
if [ -z "$root" ]; then
  systemctl daemon-reload
  if [ -n "$purge" ]; then
    ! getent passwd edge-guard >/dev/null || userdel edge-guard
    ! getent group edge-guard >/dev/null || groupdel edge-guard
  fi
fi
echo "Removed."
