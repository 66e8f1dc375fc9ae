#!/usr/bin/env bash
# Runs other projects' own tests under `naive_jacobi.compat.patch()`. A test that fails is run again
# without the patch, and counts against us only if it passes then.
# usage: test-drop-in.sh BUILD_FOLDER [SUITE...]
set -euo pipefail
built=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")/.."
# shellcheck source=scripts/python.sh
. scripts/python.sh

use_python_with 'numpy==2.5.*' 'scipy==1.18.*' pytest hypothesis control==0.10.2 numpydoc networkx mpmath
use_package_from "$built"
python crates/nj-py/tools/drop_in.py "$@"
