#!/bin/sh
# Installs the last commit in each of cargo's ways, and runs the result in an empty folder.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
# The dependencies that are already compiled serve these builds too.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/target}"
# Cargo takes a build of one copy of the package for a build of another, so each is removed after use.
forget() { cargo clean --quiet --release --package holonic --manifest-path "$root/Cargo.toml"; }
trap 'cd "$root"; rm -rf "$scratch"; forget' EXIT

works() (
    mkdir "$scratch/$1/work" && cd "$scratch/$1/work"
    PATH="$scratch/$1/bin"
    holonic example ieee123-microgrids --out .
    holonic optimize ieee123-microgrids.toml --out out >/dev/null
    holonic verify ieee123-microgrids.toml out/plan.json
    holonic schema >/dev/null
    test -s out/report.html
)

git clone --quiet "$root" "$scratch/clone"
cd "$scratch/clone"
cargo package --locked --no-verify
cd "$scratch"
forget
cargo install --locked --root "$scratch/git" --git "file://$scratch/clone" holonic
works git

tar -xzmf "$CARGO_TARGET_DIR"/package/holonic-"$(git/bin/holonic --version | cut -d ' ' -f 2)".crate
forget
cargo install --locked --root "$scratch/crate" --path holonic-*/
works crate
