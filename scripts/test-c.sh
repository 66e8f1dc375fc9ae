#!/usr/bin/env bash
# Installs a build, then compiles and runs the C and Fortran tests and examples against it.
# An earlier copy of crates/nj-c brings its own tests, header and Fortran module.
# usage: test-c.sh BUILD_FOLDER [EARLIER_COPY]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/packages.sh
. "$root/scripts/packages.sh"

if [ "$(uname)" != Linux ]; then
    echo "The C and Fortran tests are skipped: make install is for Linux." >&2
    exit 0
fi
for tool in g++ gfortran pkg-config valgrind; do has "$tool" || ensure_debian_packages "$tool"; done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
DESTDIR='' "$root/scripts/install-built.sh" "$1" "$work"
cd "$work"

export PKG_CONFIG_PATH=$work/lib/pkgconfig LD_LIBRARY_PATH=$work/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
read -ra flags < <(pkg-config --cflags --libs naive_jacobi)
read -ra static_flags < <(pkg-config --cflags --libs --static naive_jacobi)
module=$(pkg-config --variable fortran_module naive_jacobi)
sources=${2:-$root/crates/nj-c}
memory_check=(valgrind --quiet --error-exitcode=1 --leak-check=full)
if [ $# -gt 1 ]; then
    cp "$sources/include/naive_jacobi.h" include/
    module=$sources/include/naive_jacobi.f90
    # It is slow, and has seen this library with today's tests.
    memory_check=()
fi
strict=(-g -Wall -Wextra -pedantic -Werror)
c=(cc -std=c11 "${strict[@]}")
# The tests compare doubles exactly on purpose.
fortran=(gfortran -std=f2018 "${strict[@]}" -Wno-compare-reals -fcheck=all "$module")

g++ -std=c++11 "${strict[@]}" -fsyntax-only -x c++ include/naive_jacobi.h
"${c[@]}" "$sources/examples/example.c" "${flags[@]}" -o c-example
"${c[@]}" "$sources/examples/example.c" "${static_flags[@]/#-lnaive_jacobi/-l:libnaive_jacobi.a}" -o static-example
"${c[@]}" "$sources/tests/interface.c" "${flags[@]}" -lm -o c-interface
"${c[@]}" "$sources/tests/geev.c" -Llib -lnaive_jacobi_lapack -lm -o relinked
"${c[@]}" "$sources/tests/geev.c" -llapack -lm -o preloaded
"${fortran[@]}" "$sources/examples/example.f90" "${flags[@]}" -o fortran-example
"${fortran[@]}" "$sources/tests/interface.f90" "${flags[@]}" -o fortran-interface
programs=(c-example c-interface relinked fortran-example fortran-interface)
# The first releases do not have these.
if [ -e "$sources/tests/factorisations.c" ]; then
    "${c[@]}" "$sources/tests/factorisations.c" "${flags[@]}" -lm -o c-factorisations
    "${fortran[@]}" "$sources/tests/factorisations.f90" "${flags[@]}" -o fortran-factorisations
    programs+=(c-factorisations fortran-factorisations)
fi

./static-example
LD_PRELOAD=$work/lib/libnaive_jacobi_lapack.so ./preloaded
for program in "${programs[@]}"; do
    OPENBLAS_NUM_THREADS=1 "${memory_check[@]}" "./$program"
done
echo "The C and Fortran tests pass."
