#!/usr/bin/env bash
# usage: race-commit.sh COMMIT [ORDER...]
# Races the working tree against a commit, both in one program, on the rows of `race speed`.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

[ $# -ge 1 ] || fail "usage: race-commit.sh COMMIT [ORDER...]"
commit=$(git rev-parse --verify --short "$1^{commit}")
shift
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(realpath "$CARGO_TARGET_DIR")
export CARGO_TARGET_DIR
baseline=$CARGO_TARGET_DIR/versus/$commit
program=$CARGO_TARGET_DIR/versus/program

mkdir -p "$baseline" "$program"
git archive "$commit" | tar -x -C "$baseline"
# A lock file cannot hold two crates of one name and version, so the older ones become 0.0.0.
for manifest in "$baseline"/Cargo.toml "$baseline"/crates/*/Cargo.toml; do
    sed -E '/^version = |path = /s/(version = "=?)[0-9.]+/\10.0.0/' "$manifest" >"$manifest.new"
    mv "$manifest.new" "$manifest"
done

# This stands in for the library of benches/, of which the program needs only two things.
cat >"$program/lib.rs.new" <<END
pub use baseline;
#[path = "$PWD/benches/src/timing.rs"]
pub mod timing;
END
cmp -s "$program/lib.rs.new" "$program/lib.rs" || cp "$program/lib.rs.new" "$program/lib.rs"
cp Cargo.lock "$program"
cat >"$program/Cargo.toml" <<END
[workspace]

[package]
name = "versus-commit"
edition = "2024"

[lib]
name = "nj_benches"
path = "lib.rs"

[[bin]]
name = "versus-commit"
path = "$PWD/benches/src/bin/versus.rs"

[dependencies]
baseline = { package = "naive-jacobi", path = "$baseline/crates/naive-jacobi" }
naive-jacobi = { path = "$PWD/crates/naive-jacobi" }
nj-gallery = { path = "$PWD/crates/nj-gallery" }
END
cargo run --release --manifest-path "$program/Cargo.toml" -- "$@"
