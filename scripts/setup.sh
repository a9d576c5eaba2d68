#!/bin/sh
# Installs what the build needs and is missing. With apt it installs; elsewhere it names the packages.
# With --python, also what building the wheel needs; with --browser, what testing the reports needs.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

has_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] && return 0
    [ "$(uname)" = Darwin ] && return 0 # part of the command line tools
    for library in /usr/lib/llvm-*/lib/libclang*.so* /usr/lib/*/libclang*.so* /usr/lib*/libclang.so*; do
        case $library in *libclang-cpp*) ;; *) [ -e "$library" ] && return 0 ;; esac
    done
    return 1
}

if ! has cargo; then
    echo "Rust 1.95 or later is needed: see https://rustup.rs" >&2
    exit 1
fi

missing=""
has c++ || missing="$missing g++"
has cmake || missing="$missing cmake"
has_libclang || missing="$missing libclang1"
has dot || missing="$missing graphviz"
case ${1:-} in
--python) python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv" ;;
--browser) has chromium || missing="$missing chromium fonts-liberation" ;;
esac
[ -z "$missing" ] && exit 0

if ! has apt-get; then
    cat >&2 <<END
Missing:$missing. Install them and run this again:
  Fedora  sudo dnf install gcc-c++ cmake clang-libs graphviz
  Arch    sudo pacman -S gcc cmake clang graphviz
  macOS   xcode-select --install && brew install cmake graphviz
END
    exit 1
fi

sudo=""
[ "$(id -u)" -eq 0 ] || sudo=sudo
$sudo apt-get update -qq
# Debian names libclang by its version, and clang's own package tells which is the default.
version=$(apt-cache depends clang | sed -n 's/.*Depends: clang-\([0-9][0-9]*\)$/\1/p' | head -n 1)
missing=$(echo "$missing" | sed "s/libclang1/libclang1-${version:-14}/")
echo "Installing with apt-get:$missing"
# shellcheck disable=SC2086 # one word a package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
