name: Test

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # scripts/install-test-tools asks for Debian's packages.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    env:
      CARGO_INCREMENTAL: "0"
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/cache@v4
        with:
          path: target
          key: target-${{ hashFiles('Cargo.lock', '.github/workflows/test.yml') }}
          restore-keys: target-
      - run: rustup component add clippy rustfmt
      - run: make test
      - run: make audit
