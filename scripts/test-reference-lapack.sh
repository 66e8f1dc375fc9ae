#!/usr/bin/env bash
# Runs the library's tests with Debian's reference LAPACK and BLAS in place of OpenBLAS.
set -euo pipefail
script=$(realpath "$0")
# shellcheck source=scripts/packages.sh
. "$(dirname "$script")/packages.sh"

# Cargo calls this script back for each test program. Choosing the packages here, and not with
# --package, keeps the features of `make test`, so that nothing is built again.
if [ "${1:-}" = --run ]; then
    shift
    case $CARGO_PKG_NAME in
    naive-jacobi | nj-precond | nj-tests) ;;
    *) exit 0 ;;
    esac
    # These are long, and on the default route, which calls LAPACK only if its own QR fails.
    case ${1##*/} in
    banded-* | companions-* | false_claims-* | generated-* | hard_vectors-* | pencils-* | range-*) exit 0 ;;
    esac
    export LD_LIBRARY_PATH=$REFERENCE_LIBRARIES${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    [[ $(ldd "$1") != *openblas* ]] || fail "$1 still loads OpenBLAS"
    exec "$@"
fi

ensure_debian_packages liblapack3 libblas3
folder_of() { dirname "$(dpkg-query -L "$1" | grep "/$2\.so\.3$")"; }
REFERENCE_LIBRARIES=$(folder_of liblapack3 liblapack):$(folder_of libblas3 libblas)
export REFERENCE_LIBRARIES

cd "$(dirname "$script")/.."
cargo test --locked --workspace --tests --quiet \
    --config "target.'cfg(all())'.runner = ['$script', '--run']"
