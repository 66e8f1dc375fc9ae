#!/usr/bin/env bash
# Runs tests on aarch64 under qemu-user: the kernels' and the solver's, or those that the arguments
# select as for `cargo test`. It builds the standard library too, with Debian's own Rust.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

ensure_debian_packages qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross rustc-web cargo-web rust-web-src
export CARGO_TARGET_DIR=$PWD/target/aarch64 CARGO_INCREMENTAL=0
root=$CARGO_TARGET_DIR/root

unpack_debian_packages "$root" arm64 liblapack3 libblas3 libgfortran5
libraries=$root/usr/lib/aarch64-linux-gnu
ln -sf lapack/liblapack.so.3 blas/libblas.so.3 "$libraries"
ln -sf liblapack.so.3 "$libraries/liblapack.so"
ln -sf libblas.so.3 "$libraries/libblas.so"

export PATH=/usr/bin:$PATH RUSTC_BOOTSTRAP=1
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="-L $libraries -Clink-arg=-Wl,-rpath-link,$libraries"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$libraries"
[ $# -gt 0 ] || set -- --package nj-dense --package nj-schur --package nj-precond --package nj-tests --tests
# The build script's probe for LAPACK has no standard library to link, and so lets the build go on.
cargo test --locked -Zbuild-std --target aarch64-unknown-linux-gnu "$@"
