#!/usr/bin/env bash
# Checks that the crates compile for i686, with Debian's own Rust and its standard library for that.
# With arguments, runs the tests that they select as for `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

ensure_debian_packages rustc-web cargo-web
export CARGO_TARGET_DIR=$PWD/target/i686 CARGO_INCREMENTAL=0 PATH=/usr/bin:$PATH
target=i686-unknown-linux-gnu
root=$CARGO_TARGET_DIR/root
libraries=$root/usr/lib/i386-linux-gnu

version=$(dpkg-query -W -f '${Version}' rustc-web)
unpack_debian_packages "$root" i386 "libstd-rust-web-dev=$version" liblapack3 libblas3 libgfortran5 libquadmath0
export CARGO_TARGET_I686_UNKNOWN_LINUX_GNU_RUSTFLAGS="--sysroot $root/usr"
if [ $# -eq 0 ]; then
    exec cargo check --locked --target $target --package nj-c --package nj-lapack --package nj-cli
fi

ensure_debian_packages gcc-i686-linux-gnu libc6-dev-i386-cross
ln -sf lapack/liblapack.so.3 blas/libblas.so.3 "$libraries"
ln -sf liblapack.so.3 "$libraries/liblapack.so"
ln -sf libblas.so.3 "$libraries/libblas.so"
system=/usr/i686-linux-gnu/lib
export CARGO_TARGET_I686_UNKNOWN_LINUX_GNU_LINKER=i686-linux-gnu-gcc
CARGO_TARGET_I686_UNKNOWN_LINUX_GNU_RUSTFLAGS+=" -L $libraries -Clink-arg=-Wl,-rpath-link,$libraries"
export CARGO_TARGET_I686_UNKNOWN_LINUX_GNU_RUNNER="$system/ld-linux.so.2 --library-path $system:$libraries"
cargo test --locked --target $target "$@"
