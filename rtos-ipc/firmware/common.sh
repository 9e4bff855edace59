# Shared by the scripts beside it: how to build for the Cortex-M4, and how to run the result.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

target=thumbv7em-none-eabihf
build_dir=${CARGO_TARGET_DIR:-$PWD/../../target}/firmware
built=$build_dir/$target/release

has_prebuilt_target() {
    [[ -d $(rustc --print target-libdir --target $target) ]]
}

# cross COMMAND ARGUMENTS...: cargo for the board. Without rustup's target, Debian's compiler builds
# `core` from source. Its cargo goes first in PATH, so that it finds its own rustc and clippy.
cross() {
    local command=("$1" --quiet --locked --release --manifest-path board/Cargo.toml
        --target "$target" --target-dir "$build_dir")
    if has_prebuilt_target; then
        cargo "${command[@]}" "${@:2}"
    elif [[ -d /usr/lib/rustlib/src/rust/library ]]; then
        PATH=/usr/bin:$PATH CARGO_HOME=${CARGO_HOME:-$HOME/.cargo} RUSTC_BOOTSTRAP=1 \
            CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=arm-none-eabi-ld \
            cargo "${command[@]}" -Zbuild-std=core "${@:2}"
    else
        echo "no compiler for $target: run 'rustup target add $target' or $PWD/install-tools" >&2
        return 1
    fi
}

# emulate PROGRAM OPTIONS...: its exit status is the program's. Time is counted in instructions, of
# 32 ns each, so a busy host changes nothing.
emulate() {
    timeout 60 qemu-system-arm -machine mps2-an386 -display none -semihosting \
        -icount shift=5,sleep=off -kernel "$@" </dev/null
}
