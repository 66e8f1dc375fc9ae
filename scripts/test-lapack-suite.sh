#!/usr/bin/env bash
# Preloads the stand-in for ?geev, ?geevx and ?ggev into LAPACK's own test programs, R and Octave.
# usage: test-lapack-suite.sh BUILD_FOLDER
set -euo pipefail
library=$(realpath "$1/libnj_lapack.so")
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

ensure_debian_packages liblapack-test r-base-core octave
suite=$(dirname "$(dpkg-query -L liblapack-test | grep '/xeigtstd$')")
# The programs keep large arrays on the stack.
ulimit -s unlimited

# usage: expect OUTPUT PATTERN...
expect() {
    local pattern
    for pattern in "${@:2}"; do
        grep -E "$pattern" <<<"$1" || fail "no line has \"$pattern\" in: $1"
    done
}

for letter in d z; do
    name=${letter^^}
    output=$(LD_PRELOAD=$library "$suite/xeigtst$letter" <"$suite/${letter}ed.in")
    expect "$output" "${name}GEEV"{,X}" +passed the tests of the error exits" \
        "All tests for $name"{EV,VX}" passed"
    output=$(LD_PRELOAD=$library "$suite/xeigtst$letter" <"$suite/${letter}gd.in")
    # The second verdict on these drivers is for ?ggev3, which is not ours.
    expect "$(sed "/${name}GV drivers/q" <<<"$output")" "${name}GV routines passed the tests of the error exits" \
        "All tests for ${name}GV drivers +passed"
done
LD_PRELOAD=$library Rscript -e '
    values <- eigen(as.matrix(read.table("samples/one-to-eight.txt")))[["values"]]
    print(values, digits = 17)
    stopifnot(values == 8:1)'
LD_PRELOAD=$library octave-cli --norc --quiet --no-history --eval '
    a = load("samples/one-to-eight.txt");
    [v, d] = eig(a);
    printf("%.17g\n", diag(d));
    assert(sort(diag(d)), transpose(1:8));
    assert(norm(a * v - v * d) < 1e-15 * norm(a));
    assert(sort(imag(eig(i * a))), sort(diag(d)));
    assert(sort(eig(a, 3 * eye(8))), sort(diag(d)) / 3);
    assert(sort(imag(eig(i * a, 3 * eye(8)))), sort(diag(d)) / 3);'
