# Everything uses the release profile, so that HiGHS and the other dependencies are compiled once.
CARGO ?= cargo
VENV := target/venv
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: run test test-unit test-suite test-data test-python test-install lint bench dist build setup

run: build ## Optimize five-holons and write its report and diagrams to out/
	$(CARGO) run --release --locked --quiet -- optimize networks/five-holons.toml --baseline --out out

test: setup ## Run the tests
	$(CARGO) test --release --locked

# After an edit, each of these compiles the library once, where `test` does so twice.
test-unit: ## Run the unit tests; ONLY=word picks those with the word in their names
	$(CARGO) test --release --locked --lib $(ONLY)

test-suite: ## Run the tests in tests/suite; ONLY=word likewise
	$(CARGO) test --release --locked --test suite $(ONLY)

test-data: setup ## Run the tests that read the public data in HOLONIC_DATA (docs/validation.md)
	$(CARGO) test --release --locked --test suite -- --ignored

test-python: dist ## Install what `dist` builds, and test the package, the reports and the walk-throughs
	@scripts/setup.sh --browser
	$(VENV)/bin/pip uninstall --quiet --yes holonic
	$(VENV)/bin/pip install --quiet "$$(echo dist/*.whl)[test]"
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/ruff check
	$(VENV)/bin/mypy
	$(VENV)/bin/pytest --quiet

test-install: setup ## Install the last commit from git and from its crate, and run each elsewhere
	scripts/test-install.sh

lint: setup ## Check formatting, lints and the API's documentation
	$(CARGO) fmt --check
	scripts/check-features.sh
	$(CARGO) clippy --release --locked --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS=-Dwarnings $(CARGO) doc --release --locked --no-deps --lib --all-features

bench: setup ## Measure the figures in docs/performance.md; ONLY=word picks cases
	$(CARGO) bench --locked --bench targets -- $(ONLY)

dist: build ## Build a binary and a wheel that need no compiler, in dist/
	@scripts/setup.sh --python
	python3 -m venv $(VENV)
	scripts/dist.sh $(VENV)

build: setup
	$(CARGO) build --release --locked

setup: ## Install what the build needs
	@scripts/setup.sh
