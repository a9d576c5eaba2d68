# Everything uses the release profile, so that HiGHS is compiled once.
CARGO ?= cargo
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: run test lint bench build setup

run: build ## Optimize five-holons and write its diagrams to out/
	$(CARGO) run --release --locked --quiet -- optimize networks/five-holons.toml --out out

test: setup ## Run the tests
	$(CARGO) test --release --locked

lint: setup ## Check formatting and lints
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings

bench: setup ## Measure the figures in docs/performance.md; ONLY=word picks cases
	$(CARGO) bench --locked --bench targets -- $(ONLY)

build: setup
	$(CARGO) build --release --locked

setup: ## Install what the build needs
	@scripts/setup.sh
