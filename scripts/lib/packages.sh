# shellcheck shell=bash
# Installs the system packages that a script lacks. Source it from the project's root.

# need_packages NAME...: Debian's package names. Other systems are told what to install.
need_packages() {
    local package missing=() as_root=()
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        echo "This needs your system's counterparts of these Debian packages: $*" >&2
        return 0
    fi
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    echo "Installing missing system packages: ${missing[*]}" >&2
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    # One unreachable source fails the update, although the others may have all we need.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2

    # Debian starts a server as it installs it. The tests want only the programs.
    for package in "${missing[@]}"; do
        if [[ -d /run/systemd/system && $package =~ ^(mosquitto|prometheus)$ ]]; then
            echo "Switching off the $package service that came with it." >&2
            "${as_root[@]}" systemctl disable --now "$package" >&2
        fi
    done
}

# need_listed FILE...: the packages that these lists name, one a line.
need_listed() {
    local packages
    mapfile -t packages < <(sed -e 's/ *#.*//' -e '/^$/d' "$@")
    need_packages "${packages[@]}"
}

# unpack_packages FOLDER NAME...: their files, without their dependencies and without installing.
unpack_packages() (
    cd "$1" || return
    shift
    # A machine that has never installed anything has no package lists.
    apt-get download -qq "$@" 2>/dev/null || { apt-get update -qq || true; apt-get download -qq "$@"; } || return
    for package in ./*.deb; do
        dpkg-deb -x "$package" . && rm "$package" || return
    done
)
