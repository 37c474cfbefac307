#!/usr/bin/env bash
# Collects the binary wheels for a board, on any machine, for install.sh --wheelhouse.
set -euo pipefail

case ${1:-} in
  bookworm) python=3.11 glibc=36 ;;
  trixie) python=3.13 glibc=41 ;;
  jetpack6) python=3.10 glibc=35 ;;
  jetpack7) python=3.12 glibc=39 ;;
  *) set -- ;;
esac
if [ $# -lt 2 ]; then
  echo "usage: wheelhouse.sh bookworm|trixie|jetpack6|jetpack7 DIR [aarch64|x86_64]" >&2
  exit 2
fi
out=$2 arch=${3:-aarch64}
source=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3 -m venv "$work"
"$work/bin/pip" install --quiet uv
"$work/bin/pip" wheel --quiet --no-deps --wheel-dir "$out" "$source"
# pip would judge requirements by this machine's Python, so uv chooses them and pip fetches them.
# The newest glibc that uv has a name for is 2.40.
"$work/bin/uv" pip compile --quiet --only-binary :all: --python-version "$python" \
  --python-platform "$arch-manylinux_2_$((glibc > 40 ? 40 : glibc))" --extra metrics \
  --output-file "$work/requirements.txt" "$source/pyproject.toml"
# uv ignores upper limits on Python, which this dependency of LiteRT has.
sed -i 's/^backports-strenum==.*/backports-strenum/' "$work/requirements.txt"
platforms=(--platform "manylinux2014_$arch")
for minor in $(seq 17 "$glibc"); do platforms+=(--platform "manylinux_2_${minor}_$arch"); done
"$work/bin/pip" download --quiet --no-deps --only-binary :all: --python-version "$python" \
  "${platforms[@]}" --dest "$out" --requirement "$work/requirements.txt"
ls "$out"
