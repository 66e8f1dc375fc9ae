#!/usr/bin/env bash
# Runs the tests and examples of the release, unchanged, against the crates of the working tree.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

RELEASE=e00461e
# It uses nj-dense, which is internal.
INTERNAL_TEST=every_instruction_set_certifies_the_same_values

git cat-file -e "$RELEASE^{commit}" || fail "this needs the history back to commit $RELEASE"
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(realpath "$CARGO_TARGET_DIR")
export CARGO_TARGET_DIR

# A copy of the workspace made of links, with one member more. Cargo knows the others by their
# relative paths, so it takes them from `make test` and compiles only the release's files.
mirror=$CARGO_TARGET_DIR/released
rm -rf "$mirror"
mkdir -p "$mirror/released"
for entry in *; do
    case $entry in
    target | Cargo.toml | Cargo.lock) ;;
    *) ln -s "$PWD/$entry" "$mirror/" ;;
    esac
done
cp Cargo.lock "$mirror"
sed 's/^members = \[/&"released", /' Cargo.toml >"$mirror/Cargo.toml"
git archive "$RELEASE" tests crates/naive-jacobi/examples crates/nj-gallery/tests crates/nj-cli/tests |
    tar -x -C "$mirror/released"
cd "$mirror/released"

# usage: edit FILE SED_SCRIPT
edit() {
    sed "$2" "$1" >edited.rs
    # With its old date, the file is not compiled again on a second run.
    touch -r "$1" edited.rs
    mv edited.rs "$1"
}

edit tests/tests/interface.rs "s/^fn $INTERNAL_TEST/#[cfg(any())] &/"
# The release refused vectors as CSV and fractions as input, and both now work.
edit crates/nj-cli/tests/command/failures.rs '/("--vectors v\.csv", /d'
edit crates/nj-cli/tests/readers/text.rs '\|("1/2,1/3|d'
# The helpers' unit tests become one more test program, since `--lib` would select every crate's.
cp -pR tests/src tests/unit

# usage: declare_targets KIND FILE...
declare_targets() {
    local kind=$1 file name
    shift
    for file; do
        name=${file%.rs}
        printf '[[%s]]\nname = "released_%s"\npath = "%s"\n' "$kind" "${name//[\/-]/_}" "$file"
    done
}

# Nothing here may turn on a feature that the workspace does not, or its crates are built again.
{
    cat <<'END'
[package]
name = "released"
edition = "2024"

[lib]
name = "nj_tests"
path = "tests/src/lib.rs"

[dependencies]
naive-jacobi.workspace = true
ndarray.workspace = true
ndarray-linalg.workspace = true
nj-cli = { path = "../crates/nj-cli" }
nj-core.workspace = true
nj-gallery.workspace = true
nj-precond.workspace = true
num-complex.workspace = true
proptest.workspace = true
pulp.workspace = true
rand.workspace = true
serde_json = "*"
tempfile = "*"
twofloat.workspace = true

END
    declare_targets test tests/unit/lib.rs tests/tests/*.rs crates/nj-gallery/tests/*.rs \
        crates/nj-cli/tests/*/main.rs
    declare_targets example crates/naive-jacobi/examples/*.rs
} >Cargo.toml

# Cargo sets this only for the tests of the command's own package.
export CARGO_BIN_EXE_nj=$CARGO_TARGET_DIR/debug/nj
cargo build --workspace --bin nj --example 'released_*'
cargo test --workspace --quiet --no-fail-fast --test 'released_*'
for example in crates/naive-jacobi/examples/*.rs; do
    name=${example%.rs}
    "$CARGO_TARGET_DIR/debug/examples/released_${name//[\/-]/_}" >/dev/null
done
echo "The tests and examples of $RELEASE pass."
