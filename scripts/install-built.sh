#!/usr/bin/env bash
# Copies what Cargo has built into a prefix, under DESTDIR if that is set.
# usage: install-built.sh BUILD_FOLDER PREFIX
set -euo pipefail
sources=$(cd "$(dirname "$0")/../crates/nj-c" && pwd)
built=$1
prefix=$(realpath --canonicalize-missing --no-symlinks "${2/#\~/$HOME}")
root=${DESTDIR:-}$prefix

install -D -m 755 "$built/nj" "$root/bin/nj"
install -D -m 644 -t "$root/include" "$sources"/include/naive_jacobi.{h,f90}
install -D -m 644 "$built/libnj_c.a" "$root/lib/libnaive_jacobi.a"
install -m 755 "$built/libnj_c.so" "$root/lib/libnaive_jacobi.so.0"
ln -sf libnaive_jacobi.so.0 "$root/lib/libnaive_jacobi.so"
install -m 755 "$built/libnj_lapack.so" "$root/lib/libnaive_jacobi_lapack.so"

version=$("$built/nj" --version)
mkdir -p "$root/lib/pkgconfig"
cat >"$root/lib/pkgconfig/naive_jacobi.pc" <<END
prefix=${prefix// /\\ }
libdir=\${prefix}/lib
includedir=\${prefix}/include
fortran_module=\${includedir}/naive_jacobi.f90

Name: naive_jacobi
Description: Eigenvalues to the last bit, with proven error bounds
Version: ${version##* }
Cflags: -I\${includedir}
Libs: -L\${libdir} -lnaive_jacobi
Libs.private: -llapack -lblas -lpthread -ldl -lm
END
echo "Installed in $root."
