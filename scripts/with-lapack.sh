#!/usr/bin/env bash
# usage: with-lapack.sh COMMAND...
# Installs a linker and LAPACK if they are missing, then runs the command.
set -euo pipefail
# shellcheck source=scripts/packages.sh
. "$(dirname "$0")/packages.sh"

# Whether an empty program links with these options. This is the test that the build applies.
links() {
    local folder flags status=0
    folder=$(mktemp -d)
    read -ra flags <<<"--cap-lints=allow ${RUSTFLAGS:-}"
    echo 'fn main() {}' | rustc - -o "$folder/probe" "${flags[@]}" "$@" 2>/dev/null || status=$?
    rm -rf "$folder"
    return "$status"
}

lapack_links() {
    if [ "$(uname)" = Darwin ]; then links -l framework=Accelerate; else links -llapack -lblas; fi
}

install_linker() {
    echo "Rust cannot link programs here, so a C toolchain will be installed." >&2
    if has apt-get; then
        apt_install gcc libc6-dev
    elif has dnf; then
        as_root dnf install -y gcc
    fi
    links || fail "Rust cannot link: install a C toolchain (on macOS: xcode-select --install)"
}

install_lapack() {
    echo "The linker does not find LAPACK, so it will be installed." >&2
    if has apt-get; then
        apt_install libopenblas-dev
    elif has dnf; then
        as_root dnf install -y lapack-devel blas-devel
    elif has brew; then
        echo "+ brew install openblas" >&2
        brew install openblas >&2
        use_homebrew_lapack
    fi
    lapack_links || fail "install the libraries lapack and blas; docs/installing.md says how"
}

# Homebrew keeps OpenBLAS off the linker's path.
use_homebrew_lapack() {
    local folder
    folder=$(brew --prefix openblas)/lib
    export LIBRARY_PATH=$folder${LIBRARY_PATH:+:$LIBRARY_PATH}
    export LD_LIBRARY_PATH=$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

has rustc || fail "Rust is not installed, or not on the PATH"
if ! lapack_links; then
    links || install_linker
    if has brew; then use_homebrew_lapack; fi
    lapack_links || install_lapack
fi
exec "$@"
