#!/usr/bin/env bash
# Preloads the stand-in for ?geev into LAPACK's own test programs, and into R.
# usage: test-lapack-suite.sh BUILD_FOLDER
set -euo pipefail
library=$(realpath "$1/libnj_lapack.so")
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh

ensure_debian_packages liblapack-test r-base-core
suite=$(dirname "$(dpkg-query -L liblapack-test | grep '/xeigtstd$')")
# The programs keep large arrays on the stack.
ulimit -s unlimited
for letter in d z; do
    output=$(LD_PRELOAD=$library "$suite/xeigtst$letter" <"$suite/${letter}ed.in")
    name=${letter^^}
    grep -E "${name}(GE)?EV " <<<"$output"
    grep -q "${name}GEEV *passed the tests of the error exits" <<<"$output" || fail "${name}GEEV: error exits"
    grep -q "All tests for ${name}EV passed" <<<"$output" || fail "${name}EV: $output"
done
LD_PRELOAD=$library Rscript -e '
    values <- eigen(as.matrix(read.table("samples/one-to-eight.txt")))[["values"]]
    print(values, digits = 17)
    stopifnot(values == 8:1)'
