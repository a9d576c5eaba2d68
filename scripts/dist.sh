#!/bin/sh
# Packs the built command with its licences, and builds the wheel, both for this machine's platform, into dist/.
set -eu
cd "$(dirname "$0")/.."
venv=$1
binary="${CARGO_TARGET_DIR:-target}/release/holonic"
name="holonic-$("$binary" --version | cut -d ' ' -f 2)-$(rustc -vV | sed -n 's/^host: //p')"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/$name" "$scratch/dist"
cp "$binary" README.md LICENSE networks/ieee123.LICENSE.txt "$scratch/$name"
cp -R docs "$scratch/$name"
tar -czf "$scratch/dist/$name.tar.gz" -C "$scratch" "$name"

"$venv/bin/pip" install --quiet 'maturin>=1.9,<2'
"$venv/bin/maturin" build --release --quiet --out "$scratch/dist"

rm -rf dist
mv "$scratch/dist" dist
ls dist/*
