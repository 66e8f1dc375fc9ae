#!/usr/bin/env bash
# Fails if a crate lists a dependency that its source never names. The compiler's own lint for this
# judges each target alone, and so objects to every test that uses only some of them.
set -euo pipefail
cd "$(dirname "$0")/.."

dependencies() {
    awk '/^\[/ { inside = /dependencies\]$/ && !/^\[workspace/ }
        inside && match($0, /^[A-Za-z0-9_-]+/) { print substr($0, 1, RLENGTH) }' "$1"
}

# The lines of code in the crate of this folder, less those of the crates nested in it.
code() {
    find "$1" -mindepth 1 -type d -exec test -e '{}/Cargo.toml' ';' -prune -o -name '*.rs' \
        -exec sed '\|^ *//|d' '{}' +
}

status=0
while IFS= read -r manifest; do
    source=$(code "$(dirname "$manifest")")
    for name in $(dependencies "$manifest"); do
        if ! grep -Eq "(^|[^:[:alnum:]_])${name//-/_}::|use ${name//-/_}[ ;]" <<<"$source"; then
            echo "error: $manifest lists $name, which the crate does not use" >&2
            status=1
        fi
    done
done < <(git ls-files --cached --others --exclude-standard '*/Cargo.toml')
exit "$status"
