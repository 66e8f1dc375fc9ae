#!/usr/bin/env bash
# Runs the Python tests on a build.
# usage: test-python.sh BUILD_FOLDER [PYTEST_ARGUMENT...]
set -euo pipefail
built=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")/.."
# shellcheck source=scripts/python.sh
. scripts/python.sh

use_python_with numpy scipy pytest matplotlib mpmath sympy python-flint 'dask[array,distributed]'
use_package_from "$built"
python -m pytest --quiet "$@"
