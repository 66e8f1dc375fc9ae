#!/usr/bin/env bash
# Runs the tests and examples of the releases against the working tree, after `make test`.
# Only the tests of internal crates are left out, and the cases that demand a lifted refusal.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."
root=$PWD
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

RELEASES=(e00461e ea49cc9)
# The first release with bindings.
BOUND=ea49cc9

mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(realpath "$CARGO_TARGET_DIR")
export CARGO_TARGET_DIR
built=$CARGO_TARGET_DIR/debug
mirror=$CARGO_TARGET_DIR/released

# usage: leave_out FILE SED_SCRIPT
leave_out() {
    sed "$2" "$1" >edited
    if cmp -s "$1" edited; then fail "nothing in $1 matches $2"; fi
    # With its old date, the file is not compiled again on a second run.
    touch -r "$1" edited
    mv edited "$1"
}

leave_out_exceptions() {
    # This test uses what is internal to nj-dense.
    local release internal='s/^fn every_instruction_set_certifies_the_same_values/#[cfg(any())] &/'
    for release in "${RELEASES[@]}"; do leave_out "$release/tests/tests/interface.rs" "$internal"; done

    # This one wants every internal path reached, and only a later option leads to this path.
    leave_out ea49cc9/tests/tests/generated.rs 's/!paths.contains(path)/& \&\& path != Path::FewPairs/'

    # Refusals that have been lifted: vectors as CSV, and fractions in text.
    leave_out e00461e/crates/nj-cli/tests/command/failures.rs '/("--vectors v\.csv", /d'
    leave_out e00461e/crates/nj-cli/tests/readers/text.rs '\|("1/2,1/3|d'
    # In Python, fractions, decimals, long integers and long doubles.
    local input=ea49cc9/crates/nj-py/tests/test_input.py
    leave_out $input 's/^def test_\(nothing_is_rounded_in_silence\)/def lifted_\1/'
    leave_out $input '/^    inexact = \[/,/^$/d'
}

# A copy of the workspace made of links, with a member for each release. Cargo knows the others by
# their relative paths, so it takes them from `make test` and compiles only the releases' files.
make_mirror() {
    local entry release
    rm -rf "$mirror"
    mkdir -p "$mirror"
    for entry in *; do
        case $entry in
        target | Cargo.toml | Cargo.lock) ;;
        *) ln -s "$root/$entry" "$mirror/" ;;
        esac
    done
    cp Cargo.lock "$mirror"
    sed "s/^members = \[/&$(printf '"%s", ' "${RELEASES[@]}")/" Cargo.toml >"$mirror/Cargo.toml"
    for release in "${RELEASES[@]}"; do
        git cat-file -e "$release^{commit}" || fail "this needs the history back to commit $release"
        mkdir "$mirror/$release"
        git archive "$release" tests crates | tar -x -C "$mirror/$release" --exclude Cargo.toml
    done
}

# usage: declare_targets KIND RELEASE FILE...
declare_targets() {
    local kind=$1 release=$2 file name
    shift 2
    for file; do
        name=${file%.rs}
        printf '[[%s]]\nname = "released_%s_%s"\npath = "%s"\n' "$kind" "$release" "${name//[\/-]/_}" "$file"
    done
}

# Tests that can share a process become modules of one program, which is linked only once.
join_tests() {
    local file name
    for file in tests/tests/*.rs crates/nj-gallery/tests/*.rs; do
        name=${file%.rs}
        printf '#[path = "%s"]\nmod %s;\n' "$file" "${name//[\/-]/_}"
    done >joined.rs
    touch -r tests/src/lib.rs joined.rs
}

# Nothing here may turn on a feature that the workspace does not, or its crates are built again.
# usage: write_manifest RELEASE
write_manifest() {
    local name
    printf '[package]\nname = "released-%s"\nedition = "2024"\n' "$1"
    printf '[lib]\nname = "nj_tests"\npath = "tests/src/lib.rs"\n'
    printf '[dependencies]\nnj-cli.path = "../crates/nj-cli"\n'
    for name in naive-jacobi nj-{core,dense,gallery,precond} lsap ndarray{,-linalg} \
        num-{bigint,complex} proptest pulp rand twofloat; do
        echo "$name.workspace = true"
    done
    for name in flate2 libc serde_json tempfile zip; do
        echo "$name = { version = \"*\", default-features = false }"
    done
    declare_targets test "$1" joined.rs tests/unit/lib.rs crates/nj-{core,precond}/tests/*.rs \
        crates/nj-cli/tests/*/main.rs
    declare_targets example "$1" crates/naive-jacobi/examples/*.rs
}

# usage: make_package RELEASE
make_package() (
    cd "$1"
    join_tests
    # The helpers' unit tests become one more test program, since `--lib` would select every crate's.
    cp -pR tests/src tests/unit
    write_manifest "$1" >Cargo.toml
)

test_rust() {
    local release example name
    # Cargo sets this only for the tests of the command's own package.
    export CARGO_BIN_EXE_nj=$built/nj
    cargo build --workspace --bin nj --example 'released_*'
    cargo test --workspace --quiet --no-fail-fast --test 'released_*'
    for release in "${RELEASES[@]}"; do
        for example in "$release"/crates/naive-jacobi/examples/*.rs; do
            name=${example%.rs}
            "$built/examples/released_${name//[\/-]/_}" >/dev/null
        done
    done
}

make_mirror
cd "$mirror"
leave_out_exceptions
for release in "${RELEASES[@]}"; do make_package "$release"; done
test_rust
"$root/scripts/test-c.sh" "$built" "$mirror/$BOUND/crates/nj-c"
"$root/scripts/test-python.sh" "$built" "$mirror/$BOUND/crates/nj-py/tests"
echo "The tests and examples of ${RELEASES[*]} pass."
