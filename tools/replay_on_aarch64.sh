#!/usr/bin/env bash
# Runs edge-guard replay with Debian's arm64 Python and the Bookworm wheels, under qemu-user.
# usage: tools/replay_on_aarch64.sh WORK_DIR DATA [replay options]     needs: mmdebstrap qemu-user-static
set -euo pipefail

work=$(realpath -m "${1:?usage: replay_on_aarch64.sh WORK_DIR DATA}")
shift
mkdir -p "$work"
[ -d "$work/root" ] || mmdebstrap --variant=extract --architectures=arm64 \
  --include=python3,libstdc++6 bookworm "$work/root"
rm -rf "$work/wheels" "$work/site"
"$(dirname "$0")/../deploy/wheelhouse.sh" bookworm "$work/wheels" >&2
for wheel in "$work"/wheels/*.whl; do python3 -m zipfile --extract "$wheel" "$work/site"; done

# The Raspberry Pi 4's core. -P keeps the checkout off the path.
PYTHONHOME=$work/root/usr PYTHONPATH=$work/site \
  qemu-aarch64-static -cpu cortex-a72 -L "$work/root" "$work/root/usr/bin/python3.11" -P \
  -m edge_guard replay "$@"
