#!/usr/bin/env bash
# Installs the last commit's Python package from git, from the sdist and from a wheel, and runs the
# README's example and the tutorial with each, outside the checkout.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
# shellcheck source=scripts/python.sh
. scripts/python.sh

use_python_with numpy scipy 'maturin>=1.16,<2'
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# All routes share one unoptimised build. Cargo still notices a source file that one of them lacks.
export CARGO_TARGET_DIR=$work/target CARGO_INCREMENTAL=0 CARGO_PROFILE_RELEASE_OPT_LEVEL=0
cd "$work"
git clone --quiet "$root" repository

# usage: check NAME REQUIREMENT
check() {
    echo "From $1"
    python -m pip install --quiet --disable-pip-version-check --no-cache-dir --no-deps --target "$1" "$2"
    [ -e "$1/naive_jacobi/py.typed" ] || fail "$1: py.typed is missing"
    if ldd "$1"/naive_jacobi/_native*.so | grep -iE 'lapack|blas'; then fail "$1 needs a system LAPACK"; fi
    # With no PATH there is no Rust. The paper's method goes through SciPy's LAPACK.
    local run=(env -i "PYTHONPATH=$work/$1" "$ENVIRONMENT/bin/python")
    "${run[@]}" repository/crates/nj-py/tools/check_manual.py repository/{README,docs/tutorial}.md
    "${run[@]}" -c 'import naive_jacobi as nj
assert abs(nj.eigvals([[1, 4], [1, 1]], preconditioner="schur")[1] - 3) < 1e-14'
}

check git "git+file://$work/repository"
(cd repository && maturin sdist --out "$work/dist")
check sdist dist/*.tar.gz
(cd repository && maturin build --quiet --release --locked --out "$work/dist")
check wheel dist/*.whl
echo "Every way of installing the Python package works."
