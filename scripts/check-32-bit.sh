#!/usr/bin/env bash
# Checks that the library compiles for i686, with Debian's own Rust and its standard library for that.
# Arguments select other packages, as for `cargo check`.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

ensure_debian_packages rustc-web cargo-web
export CARGO_TARGET_DIR=$PWD/target/i686 CARGO_INCREMENTAL=0 PATH=/usr/bin:$PATH
root=$CARGO_TARGET_DIR/root

version=$(dpkg-query -W -f '${Version}' rustc-web)
unpack_debian_packages "$root" i386 "libstd-rust-web-dev=$version"
export CARGO_TARGET_I686_UNKNOWN_LINUX_GNU_RUSTFLAGS="--sysroot $root/usr"
[ $# -gt 0 ] || set -- --package nj-c --package nj-lapack
cargo check --locked --target i686-unknown-linux-gnu "$@"
