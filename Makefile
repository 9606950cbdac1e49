# Every target makes the virtual environment that it needs. See docs/development.md.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?=
PYTEST := "$(abspath $(BIN))/python" -m pytest -n auto --dist worksteal

OTHER_NUMBA := $(VENV)/other-numba
ACTIONLINT := $(VENV)/actionlint

.PHONY: demo test test-bare test-slow test-long test-numba test-arm lint lint-workflow docs data install bench-install

demo: $(VENV)/.fpga
	$(BIN)/cellproj demo $(if $(BOARD),--board $(BOARD)) $(ARGS)

test: $(VENV)/.test
	$(PYTEST) -m "not slow" $(ARGS)

test-bare: $(VENV)/.test
	bash .ci/bare $(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/.test
	$(PYTEST) -m "slow and not long" $(ARGS)

test-long: $(VENV)/.test
	$(PYTEST) -m long $(ARGS)

test-numba: $(VENV)/.test $(OTHER_NUMBA)
	PYTHONPATH="$(abspath $(OTHER_NUMBA))" NUMBA_CACHE_DIR="$(abspath $(OTHER_NUMBA))/cache" \
	    $(PYTEST) -m "not slow" $(or $(ARGS),tests/sw/kernels/test_across.py tests/sw/kernels/test_stages.py)

test-arm: $(VENV)/.test
	bash .ci/arm $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lint-workflow: | $(BIN)/python
	@export PATH="$$PATH:$(abspath $(ACTIONLINT))/bin"; \
	if ! command -v actionlint >/dev/null && command -v micromamba >/dev/null; then \
	    micromamba create -qy -p "$(abspath $(ACTIONLINT))" --override-channels -c conda-forge actionlint || exit; \
	fi; \
	if command -v actionlint >/dev/null; then actionlint -verbose .github/workflows/*.yml; \
	else echo "skipped: the workflow is not checked, as neither actionlint nor micromamba is on PATH"; fi

docs: $(VENV)/.docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs . build/docs

data: $(VENV)/.test
	$(BIN)/python -m benchmarks.public_data $(ARGS)

install: $(VENV)/.dev
	@touch $(VENV)/.test $(VENV)/.docs $(VENV)/.fpga  # dev includes these

bench-install: $(VENV)/.bench

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cellproj needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# The oldest that pyproject.toml allows.
$(OTHER_NUMBA): | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --target $@ numba==0.67.0 llvmlite==0.49.0

# A stamp for each extra that is installed.
$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[$*]"
	@touch $@
