#!/bin/sh
# The image's `flattop` command. It lets numba use the kernels that were compiled into the image.
set -eu
home=$(dirname "$(dirname "$0")")

# numba keys its cache on the exact CPU, and a node's is seldom the builder's: so name a class of CPU.
cpu=generic
if /lib64/ld-linux-x86-64.so.2 --help 2>/dev/null | grep -q "x86-64-v3 (supported"; then
    cpu=x86-64-v3
fi
export NUMBA_CPU_NAME="${NUMBA_CPU_NAME:-$cpu}" NUMBA_CPU_FEATURES="${NUMBA_CPU_FEATURES:-}"

# numba will not read a cache that it cannot write to, so it gets a copy, which appears whole or not at all.
export NUMBA_CACHE_DIR="${NUMBA_CACHE_DIR:-${TMPDIR:-/tmp}/flattop-kernels}"
if [ ! -d "$NUMBA_CACHE_DIR" ]; then
    if ! copy=$(mktemp -d "$NUMBA_CACHE_DIR.XXXXXX"); then
        echo "flattop cannot write to $(dirname "$NUMBA_CACHE_DIR"): mount a tmpfs or an emptyDir there." >&2
        exit 2
    fi
    cp -R --no-preserve=mode "$home/kernels/." "$copy"
    mv -T "$copy" "$NUMBA_CACHE_DIR" 2>/dev/null || rm -r "$copy" # Another command got there first.
fi

exec "$home/venv/bin/flattop" "$@"
