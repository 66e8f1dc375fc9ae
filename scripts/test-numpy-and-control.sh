#!/usr/bin/env bash
# Runs NumPy's and python-control's own tests with our functions in the place of NumPy's and SciPy's.
# usage: test-numpy-and-control.sh BUILD_FOLDER
set -euo pipefail
built=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
# shellcheck source=scripts/python.sh
. scripts/python.sh

use_python_with 'numpy==2.5.*' scipy pytest hypothesis control==0.10.2
use_package_from "$built"
export PYTHONPATH=$PYTHONPATH:$PWD/crates/nj-py/tools MPLBACKEND=agg
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
run=(python -m pytest --quiet -p stand_in -p no:cacheprovider --disable-warnings --pyargs)
"${run[@]}" numpy.linalg.tests.test_linalg -k Eig
"${run[@]}" control.tests.{statesp,mateqn,statefbk,modelsimp,lti}_test
