# shellcheck shell=bash
# Cross-building for 64-bit ARM on Debian. Source it from the project's root, after packages.sh.
#
# The compiler and the emulator are installed. ARM libraries are only unpacked, under target/, so
# the system gains no second architecture.

aarch64_target=aarch64-unknown-linux-gnu
aarch64_folder=$(realpath -m "${CARGO_TARGET_DIR:-target}/aarch64")

# aarch64_apt COMMAND ARGUMENT...: apt, with private package lists that include arm64.
aarch64_apt() {
    "$1" -qq -o "Dir::State::Lists=$aarch64_folder/lists" -o "Dir::Cache=$aarch64_folder/cache" \
        -o "APT::Architectures::=$(dpkg --print-architecture)" -o APT::Architectures::=arm64 \
        -o "APT::Sandbox::User=$(id -un)" "${@:2}"
}

# aarch64_dependency PACKAGE PREFIX: the full name of a dependency that has a version in it.
aarch64_dependency() {
    aarch64_apt apt-cache show --no-all-versions "$1" | grep '^Depends:' | grep -o "$2[0-9][0-9.]*" | sed -n 1p
}

# aarch64_unpack NAME LISTER: once, unpacks the packages that LISTER prints into a folder NAME.
aarch64_unpack() {
    local root=$aarch64_folder/$1 packages package
    [[ -d $root ]] && return
    rm -rf "$root.partial"
    mkdir -p "$aarch64_folder"/{lists/partial,cache} "$root.partial"
    # One source without arm64 fails the update, although the others may have all we need.
    aarch64_apt apt-get update >&2 || true
    read -ra packages <<<"$("$2")"
    echo "Unpacking into $root: ${packages[*]}" >&2
    (cd "$root.partial" && aarch64_apt apt-get download "${packages[@]}" >&2)
    for package in "$root.partial"/*.deb; do
        dpkg-deb --extract "$package" "$root.partial"
        rm "$package"
    done
    mv "$root.partial" "$root"
}

aarch64_soapy_packages() {
    echo libsoapysdr-dev:arm64 libsoapysdr0.8:arm64
}

aarch64_rust_packages() {
    local runtime
    if ! runtime=$(aarch64_dependency libstd-rust-web-dev libstd-rust-web-); then
        echo "Rust cannot build for ARM yet. Run: rustup target add $aarch64_target" >&2
        return 1
    fi
    echo rustc-web libstd-rust-web-dev libstd-rust-web-dev:arm64 "$runtime" "$runtime:arm64" \
        "$(aarch64_dependency "$runtime" libllvm)" libz3-4
}

# use_aarch64: from here on, cargo builds for ARM, and runs what it built under qemu.
use_aarch64() {
    local soapy=$aarch64_folder/soapy rust=$aarch64_folder/rust
    need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross libstdc++6-arm64-cross qemu-user
    aarch64_unpack soapy aarch64_soapy_packages
    # A standard library only works with the compiler that built it, so Debian's come as a pair.
    if [[ ! -d $(rustc --print target-libdir --target $aarch64_target) ]]; then
        aarch64_unpack rust aarch64_rust_packages
        export RUSTC=$rust/usr/bin/rustc RUSTDOC=$rust/usr/bin/rustdoc
        LD_LIBRARY_PATH=$rust/usr/lib/$(gcc -print-multiarch):$rust/usr/lib
        export LD_LIBRARY_PATH
    fi
    export CARGO_TARGET_DIR=$aarch64_folder/build CARGO_BUILD_TARGET=$aarch64_target
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
    export PKG_CONFIG_SYSROOT_DIR=$soapy PKG_CONFIG_LIBDIR=$soapy/usr/lib/aarch64-linux-gnu/pkgconfig
    export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu QEMU_SET_ENV=LD_LIBRARY_PATH=$soapy/usr/lib/aarch64-linux-gnu
}
