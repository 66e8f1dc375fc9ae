# shellcheck shell=bash
# Installing system packages, for the scripts that source this file.

has() { command -v "$1" >/dev/null; }

fail() {
    echo "error: $*" >&2
    exit 1
}

# Says what it runs, and runs it through sudo unless the user is root.
as_root() {
    if [ "$(id -u)" -ne 0 ]; then
        has sudo || fail "there is no sudo; run this as root, then try again: $*"
        set -- sudo "$@"
    fi
    echo "+ $*" >&2
    "$@" >&2
}

apt_install() {
    # One unreachable source fails the update, though the packages may come from another.
    as_root apt-get update -qq || echo "warning: going on with the package lists at hand" >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# Installs those of the Debian packages that are missing.
ensure_debian_packages() {
    has dpkg-query || fail "this needs Debian or Ubuntu, for the packages $*"
    local package missing=()
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -eq 0 ] || apt_install "${missing[@]}"
}

# usage: unpack_debian_packages ROOT ARCHITECTURE PACKAGE...
# Unpacked and not installed, so that the system keeps its list of architectures.
unpack_debian_packages() (
    local tree=$1 folder=$1-packages archive
    local apt=(apt-get -qq -o "APT::Architecture=$2" -o "APT::Architectures=$2" -o Dir::Cache=/dev/null
        -o "Dir::State::Lists=$folder/lists" -o Dir::State::Status=/dev/null)
    shift 2
    [ "$(cat "$folder/done" 2>/dev/null)" != "$*" ] || return 0
    rm -rf "$folder" "$tree"
    mkdir -p "$folder/lists/partial" "$tree"
    cd "$folder" || return
    "${apt[@]}" update || echo "warning: going on with the package lists at hand" >&2
    "${apt[@]}" download "$@"
    for archive in *.deb; do dpkg-deb --extract "$archive" "$tree"; done
    echo "$*" >"$folder/done"
)
