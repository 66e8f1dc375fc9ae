# shellcheck shell=bash
# A Python for the checks, for the scripts that source this file from the repository's root.

# shellcheck source=scripts/packages.sh
. scripts/packages.sh

ENVIRONMENT=$PWD/target/python
export PYTHONDONTWRITEBYTECODE=1

# Prints the first that is new enough: PYTHON if set, then 3.13, then any.
find_python() {
    local python
    for python in ${PYTHON:+"$PYTHON"} python3.13 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.13*/bin/python python3; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

# Puts an environment with these packages first on the PATH.
use_python_with() {
    if [ ! -x "$ENVIRONMENT/bin/pip" ]; then
        local python
        find_python >/dev/null || ensure_debian_packages python3
        python=$(find_python) || fail "this needs Python 3.11 or later: name one in PYTHON"
        "$python" -c 'import ensurepip' 2>/dev/null || ensure_debian_packages python3-venv
        "$python" -m venv "$ENVIRONMENT"
    fi
    export PATH=$ENVIRONMENT/bin:$PATH
    python -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# Makes the package importable, with the native module of this build folder.
use_package_from() {
    local folder=$PWD/target/python-package suffix=so
    [ "$(uname)" != Darwin ] || suffix=dylib
    rm -rf "$folder"
    cp -R crates/nj-py/python "$folder"
    cp "$1/libnj_py.$suffix" "$folder/naive_jacobi/_native.abi3.so"
    export PYTHONPATH=$folder
}
