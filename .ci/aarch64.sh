#!/usr/bin/env bash
# Runs the search core's tests for AArch64 under qemu, on an x86-64 Debian machine.
#
# rustup may have no way to fetch the target. Debian's rustc-web has a standard library for each
# architecture, so that compiler is unpacked into a cache folder instead.
set -euo pipefail

target=aarch64-unknown-linux-gnu
cache=${XDG_CACHE_HOME:-$HOME/.cache}/kmp-stream/$target
toolchain=$cache/root/usr

# apt with package lists of its own, so that the system does not gain an architecture.
two_arch() {
    "$1" -o Dir::State::lists="$cache/lists" -o Dir::Cache="$cache" -o APT::Sandbox::User=root \
        -o APT::Architectures::=amd64 -o APT::Architectures::=arm64 --quiet=2 "${@:2}"
}

# The first package that $1 depends on whose name starts with $2.
dependency() {
    two_arch apt-cache depends "$1" | awk -v start="$2" '!found && index($2, start) == 1 { found = $2 } END { print found }'
}

if [[ ! -s $cache/llvm ]]; then
    rm -rf "$cache"
    mkdir -p "$cache/lists/partial"
    two_arch apt-get update
    std=$(dependency libstd-rust-web-dev libstd-rust-web-)
    (cd "$cache" && two_arch apt-get download rustc-web {"$std",libstd-rust-web-dev}:{amd64,arm64})
    find "$cache" -maxdepth 1 -name '*.deb' -exec dpkg-deb --extract {} "$cache/root" \; -delete
    dependency "$std" libllvm >"$cache/llvm"
fi
bash .ci/install.sh "$(<"$cache/llvm")" gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user

LD_LIBRARY_PATH=$toolchain/lib:$toolchain/lib/x86_64-linux-gnu RUSTC=$toolchain/bin/rustc \
    cargo test --locked --no-default-features --lib --test search \
    --target $target --target-dir target/emulated \
    --config "target.$target.linker='aarch64-linux-gnu-gcc'" \
    --config "target.$target.runner='qemu-aarch64 -L /usr/aarch64-linux-gnu'"
