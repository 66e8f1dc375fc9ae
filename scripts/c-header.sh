#!/usr/bin/env bash
# Writes the C header from crates/nj-c. With --verify, fails if that changed it.
set -euo pipefail
cd "$(dirname "$0")/.."

VERSION=0.29.4
tools=$PWD/target/cbindgen-$VERSION
if [ ! -x "$tools/bin/cbindgen" ]; then
    CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --debug --locked --root "$tools" \
        --target-dir "$tools/build" "cbindgen@$VERSION"
fi
"$tools/bin/cbindgen" --quiet --config crates/nj-c/cbindgen.toml \
    --output crates/nj-c/include/naive_jacobi.h "$@" crates/nj-c/src/lib.rs
