# Each target sets up what it needs, in .venv. Pass options as in `make run ARGS=--free-ports`.

# Succeeds in a Python for which every dependency has a wheel. Numba has none for Intel Macs.
SUPPORTED := -c 'import platform, sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) \
	or (sys.platform, platform.machine()) == ("darwin", "x86_64"))'
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python $(SUPPORTED) 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
INSTALL_FAILED := { echo "The Python packages could not be installed. Check the network, or \
	pip's proxy and index settings, and run make again." >&2; exit 1; }
# pip does this for other packages. Where Python may not write bytecode, every start would compile.
BYTECODE := $(BIN)/python -m compileall -q services dashboard
PRODUCT := .venv/installed
TOOLS := .venv/installed-dev
# tests/support/parallel.py makes the groups.
TEST_WORKERS ?= 2
PYTEST := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pytest \
	--numprocesses $(TEST_WORKERS) --dist loadgroup --no-loadscope-reorder

.PHONY: help install run test test-quick lint stubs screenshot bench bench-load pins \
	browser kernels neo4j

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-11s %s\n", $$1, $$2}'

install: $(PRODUCT) ## Install the plantweave command as .venv/bin/plantweave

run: $(PRODUCT) ## Start the whole system, until Ctrl-C
	@exec $(BIN)/plantweave up $(ARGS)

test: browser kernels neo4j ## Run the tests, on real servers and a real browser
	$(PYTEST) $(ARGS)

test-quick: kernels ## Run the tests that need no server and no browser
	$(PYTEST) --quick $(ARGS)

lint: $(TOOLS) ## Check style, types, imports and the gRPC contract
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint proto
	$(BIN)/buf format --diff --exit-code proto
	$(BIN)/python proto/generate.py --check
	bash .ci/breaking $(BIN)/buf

stubs: $(TOOLS) ## Generate the Python code for proto/
	$(BIN)/python proto/generate.py

screenshot: $(TOOLS) browser ## Take the README's screenshot again
	$(BIN)/python dashboard/screenshot.py

bench: $(TOOLS) ## Compare the solver with its peers, on DATA=DIR or on generated products
	$(BIN)/python -m benchmarks.solvers $(if $(DATA),--data "$(DATA)") $(ARGS)

bench-load: $(TOOLS) ## Measure the services under load
	$(BIN)/python -m benchmarks.load $(ARGS)

pins: ## Update constraints.txt from pyproject.toml (needs uv; ARGS=--upgrade for newer versions)
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --quiet \
		--no-annotate --custom-compile-command "make pins" --output-file constraints.txt $(ARGS)

browser:
	@bash .ci/system-packages

# These two fill the user's cache, so that the test workers only read it. A failure is left for the
# tests that need the result to report.
kernels: $(TOOLS)
	-@$(BIN)/python -c 'from plantweave.planning import warm_up; warm_up()'

neo4j: $(TOOLS)
	-@$(BIN)/python -c "from plantweave import settings; from plantweave.local import jars; \
		jars.fetch_jars(settings.Settings(), jars.pinned_jars(), print)"

# Debian and Ubuntu ship a Python that cannot put pip into an environment; their own pip can.
$(BIN)/pip:
	@$(or $(PYTHON),false) $(SUPPORTED) || { echo "Python 3.11 to 3.14 is needed, and on a Mac" \
		"one built for Apple silicon. Name it with: make PYTHON=..." >&2; exit 1; }
	@$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv \
		&& $(PYTHON) -m pip --python $(BIN)/python install --quiet pip; }

$(PRODUCT): pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Plantweave into .venv" >&2
	@$(INSTALL) --editable . || $(INSTALL_FAILED)
	@$(BYTECODE)
	@touch $@

$(TOOLS): pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Plantweave and its development tools into .venv" >&2
	@$(INSTALL) --editable '.[dev]' || $(INSTALL_FAILED)
	@$(BYTECODE)
	@touch $@ $(PRODUCT)
