# `make test-data` is left out, since its public data are not in the repository.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: rustup component add clippy rustfmt
      - run: make test
      - run: make lint
      - run: make test-python
      - run: make test-install
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist
