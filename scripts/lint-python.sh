#!/usr/bin/env bash
# Checks the Python source's format, lints and types, and the stubs against a build.
# usage: lint-python.sh BUILD_FOLDER
set -euo pipefail
built=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
# shellcheck source=scripts/python.sh
. scripts/python.sh

use_python_with numpy 'ruff==0.17.*' 'mypy==2.5.*'
ruff format --check
ruff check
mypy --package naive_jacobi
mypy crates/nj-py/tools/race_digits.py crates/nj-py/tests/types_of_results.py
use_package_from "$built"
# stubtest knows neither variadic type variables nor names that come from a module's `__getattr__`.
python -m mypy.stubtest --mypy-config-file pyproject.toml naive_jacobi \
    --allowlist <(printf 'naive_jacobi.%s\n' '_\w+\._(Items|Vectors)' 'compat\.\w+_linalg\.\w+')
