#!/usr/bin/env bash
# Installs the command and uses the library as a stranger would, outside the checkout:
# from a git URL, and from the archives of `cargo package`.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/packages.sh
. "$root/scripts/packages.sh"

COMMAND_ONLY=(calamine clap clap_complete clap_mangen encoding_rs flate2 indicatif lsap ndarray-npy
    nj-cli nj-read plotters serde_json tempfile zip)
CRATES=(nj-dense nj-exact nj-certify nj-schur nj-core nj-gallery nj-precond naive-jacobi nj-read nj-cli)

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# In the checkout's target folder, Cargo would take the checkout's build for that of the git URL.
# All routes share this one, and skip optimisation, which would treble the time.
export CARGO_TARGET_DIR=$work/target CARGO_INCREMENTAL=0
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false

# Commits the working tree to a repository of its own, so that uncommitted changes count.
snapshot() {
    git init --quiet "$work/repository"
    local git=(git --git-dir "$work/repository/.git" -c user.name=check -c user.email=check@invalid)
    "${git[@]}" --work-tree "$root" add --all
    "${git[@]}" --work-tree "$root" -c commit.gpgsign=false commit --quiet --message Snapshot
    "${git[@]}" --work-tree "$work/repository" reset --quiet --hard
}

# usage: check_command NAME CARGO_INSTALL_OPTION...
check_command() {
    local name=$1 values
    shift
    cargo install --debug --root "$work/$name" "$@" 2>&1 | tee "$work/$name.log" | grep -v '^ *Compiling'
    # Cargo names the source of every crate that does not come from the registry.
    grep -q 'Compiling nj-core v[^ ]* (' "$work/$name.log" || fail "$name: nj-core is not ours"
    values=$("$work/$name/bin/nj" eig "$root/samples/one-to-eight.txt" --csv | cut -d, -f1 | xargs)
    [ "$values" = "re 1.0 2.0 3.0 4.0 5.0 6.0 7.0 8.0" ] || fail "$name: nj printed $values"
}

# usage: new_crate NAME DEPENDENCY_SOURCE
new_crate() {
    cargo new --quiet --vcs none "$work/$1"
    cd "$work/$1"
    echo "naive-jacobi = { $2 }" >>Cargo.toml
    awk '/^```/ && inside { exit } inside { print } /^```rust/ { inside = 1 }' \
        "$root/README.md" >src/main.rs
}

# usage: check_library NAME DEPENDENCY_SOURCE [CARGO_OPTION...]
check_library() (
    new_crate "$1" "$2"
    local name=$1 tree crate
    shift 2
    cargo run --quiet "$@"
    tree=$(cargo tree --quiet --prefix none --edges normal,build "$@")
    grep -q '^nj-core v[^ ]* (.*/' <<<"$tree" || fail "$name: nj-core is not ours"
    for crate in "${COMMAND_ONLY[@]}"; do
        if grep -q "^$crate v" <<<"$tree"; then fail "$name: $crate reaches users of the library"; fi
    done
)

unpack_archives() {
    local crate file
    cargo package --quiet --locked --no-verify --manifest-path "$work/repository/Cargo.toml" \
        --target-dir "$work/packaging" "${CRATES[@]/#/--package=}"
    for crate in "${CRATES[@]}"; do
        mkdir -p "$work/archives/$crate"
        tar -xzmf "$work/packaging/package/$crate"-[0-9]*.crate --strip-components 1 -C "$work/archives/$crate"
        for file in LICENSE-MIT LICENSE-APACHE; do
            cmp "$root/$file" "$work/archives/$crate/$file" || fail "$crate is packed without $file"
        done
    done
}

# Writes the Cargo settings that point at these unpacked archives.
patches() {
    local crate
    echo '[patch.crates-io]'
    for crate; do echo "$crate.path = '$work/archives/$crate'"; done
}

# With our nj-core out of reach, Cargo must stop and not take the registry's.
check_foreign_core_is_refused() (
    new_crate without-core "path = '$work/archives/naive-jacobi'"
    patches nj-dense nj-exact nj-certify nj-schur nj-precond >>Cargo.toml
    if cargo generate-lockfile 2>log; then fail "nj-core was resolved from the registry"; fi
    grep 'failed to select a version.*nj-core' log || fail "Cargo failed for another reason: $(cat log)"
)

snapshot
cd "$work"
echo "From a git URL"
check_command git-command --git "file://$work/repository" nj-cli
check_library git-user "git = 'file://$work/repository'"

echo "From the archives"
unpack_archives
patches nj-dense nj-exact nj-certify nj-schur nj-core nj-precond naive-jacobi nj-read >patches.toml
check_command archive-command --path archives/nj-cli --config "$work/patches.toml"
check_library archive-user "path = '$work/archives/naive-jacobi'" --config "$work/patches.toml"

echo "Without our nj-core, Cargo refuses, as it should:"
check_foreign_core_is_refused
echo "Every way of installing works."
