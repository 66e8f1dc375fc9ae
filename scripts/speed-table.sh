#!/usr/bin/env bash
# usage: speed-table.sh [RACE_ARGUMENT...]
# Prints the main table of docs/performance.md. The arguments go to `race table`: the folders of
# public matrices, `--large FOLDER`, and a `--lapack LIBRARY` for each further peer.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/python.sh
. scripts/python.sh

built=${CARGO_TARGET_DIR:-target}/release
scripts/with-lapack.sh cargo build --locked --release --package nj-benches --features race --bin race
cargo build --locked --release --package nj-py
use_python_with numpy scipy
use_package_from "$built"

"$built/race" table "$@"
echo
OPENBLAS_NUM_THREADS=1 python crates/nj-py/tools/race_stacks.py
echo
"$built/race" cores
