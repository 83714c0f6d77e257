.PHONY: run format schema test audit soak bench dist image screenshots

tools := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/cufflink/tools
cargo_deny := $(tools)/python/bin/cargo-deny
leptosfmt := $(tools)/bin/leptosfmt
ruff := $(tools)/python/bin/ruff

# Builds and starts the server on SQLite. Without a WebAssembly toolchain, it runs without islands.
# Incremental compilation only pays from the second build on, so that is left to `cargo run`.
run: export CARGO_INCREMENTAL ?= 0
run:
	@scripts/build-islands || echo "Going on without the dashboard's islands. Everything works without them."
	cargo run --locked

# rustfmt leaves the inside of `view!` alone. It goes last, to lay out the code around a view that has grown.
format:
	scripts/install-test-tools leptosfmt
	$(leptosfmt) --quiet app/src server/src
	cargo fmt --all

# Writes migration/schema again, after a new migration.
schema:
	WRITE_SCHEMA=1 cargo test --locked --workspace the_checked_in_schema_is_current

# Format, lints, the Rust tests on SQLite and PostgreSQL, and the browser tests.
test:
	scripts/install-test-tools
	scripts/build-islands
	cargo fmt --all --check
	$(leptosfmt) --check app/src server/src
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cd end2end && npm run --silent lint
	$(ruff) format --no-cache --check end2end
	$(ruff) check --no-cache end2end
	cargo test --locked --workspace
	cd end2end && npx playwright test --project=tests

# The dependencies' licences, banned crates and sources, by deny.toml. It needs no host but the crates' registry.
audit:
	scripts/install-test-tools python
	cargo fetch --locked
	$(cargo_deny) --frozen check licenses bans sources

# The long runs: the Rust tests with a new seed, and then, on the release build, faults at full length, a million
# imported users and links, and both packages.
soak: seed := $(or $(PROPTEST_RNG_SEED),$(strip $(shell od -An -N4 -tu4 /dev/urandom)))
soak: dist
	scripts/install-test-tools
	@echo "The property tests' seed is $(seed). To repeat this run: make soak PROPTEST_RNG_SEED=$(seed)"
	PROPTEST_RNG_SEED=$(seed) cargo test --locked --workspace
	cd end2end && CUFFLINK_BUILD=release npx playwright test --project=soak

bench:
	scripts/install-test-tools
	scripts/build-islands
	cargo build --locked --release --bins --examples
	cd end2end && CUFFLINK_BUILD=release npx playwright test --project=bench

dist:
	scripts/build-islands
	cargo build --locked --release
	scripts/package

# A container image, in dist/container-image.tar. It needs buildah, and no registry.
image:
	scripts/build-islands
	cargo build --locked $(if $(filter debug,$(CUFFLINK_BUILD)),,--release)
	scripts/image

# The pictures in the README.
screenshots:
	scripts/install-test-tools
	scripts/build-islands
	cargo build --locked
	cd end2end && npx playwright test --project=screenshots
