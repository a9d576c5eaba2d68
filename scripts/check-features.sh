#!/bin/sh
# Fails if the tests or the Python module turn on a feature of a dependency that a plain build leaves off.
# Cargo would then compile that dependency, and all that use it, a second time.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Each dependency, with its features.
list() {
    cargo tree --locked --prefix none --format '{p} {f}' "$@" | sed 's/ (\*)$//' | grep -v '^holonic ' | sort -u
}

list --edges normal,build >"$scratch/plain"
list --edges normal,build,dev --all-features >"$scratch/everything"
comm -23 "$scratch/plain" "$scratch/everything" >"$scratch/changed"
if [ -s "$scratch/changed" ]; then
    echo "These would be compiled twice. Turn on their other features in Cargo.toml:" >&2
    cut -d ' ' -f 1,2 "$scratch/changed" | grep -F -f - "$scratch/everything" >&2
    exit 1
fi
