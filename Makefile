PYTHON ?= python3
VENV ?= .venv
PORT ?= 5006
BIN := $(VENV)/bin

.PHONY: serve test test-slow quick soak test-lowest test-newest test-package lab lint docs bench pictures

# Tests start many processes. Unless bytecode is kept, each compiles all that it imports.
unexport PYTHONDONTWRITEBYTECODE

serve: $(VENV)/.installed
	$(BIN)/panel serve apps/ --address 127.0.0.1 --port $(PORT) --show \
		--allow-websocket-origin localhost:$(PORT) --allow-websocket-origin 127.0.0.1:$(PORT)

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not slow"

# Each page's main visit is in `test`. With these further ones, it would pass ten minutes.
test-slow: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -m slow

# Lint, and the tests that guard the promises: about a minute, once the kernels are compiled.
quick: lint
	$(BIN)/python -m pytest -q -n 2 --dist loadfile tests/test_released.py tests/core tests/costs \
		tests/solvers tests/models/test_spec.py tests/io/test_storage.py -k "not (greedy or random or textbook)"

soak: $(VENV)/.installed-dev
	$(BIN)/python -m tests.soak

# Enough to use every dependency.
DEPENDENCY_TESTS := tests/solvers/test_methods_table.py tests/numerics tests/plots \
	$(patsubst %,tests/io/test_%.py,tables histories network_formats pictures storage) \
	tests/sweeps/test_dask.py tests/ui/test_compat.py tests/ui/test_fallbacks.py \
	tests/ui/pages/test_plain_browser.py tests/notebooks/test_lab_browser.py

# On the lowest versions that pyproject.toml allows.
LOWEST := $(abspath $(VENV))/lowest

test-lowest: $(LOWEST)/.installed
	NUMBA_CACHE_DIR=$(LOWEST)/kernels $(LOWEST)/bin/python -m pytest -q -n 2 --dist loadfile $(DEPENDENCY_TESTS)

$(LOWEST)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m venv --clear $(LOWEST)
	$(BIN)/python .ci/lowest_versions.py > $(LOWEST)/versions.txt
	PIP_CONSTRAINT=$(LOWEST)/versions.txt PIP_BUILD_CONSTRAINT=$(LOWEST)/versions.txt \
		$(LOWEST)/bin/python -m pip install --no-compile -e '.[dev]'
	touch $@

# On the newest Python, from conda-forge unless NEWEST_PYTHON names one, and the newest libraries.
NEWEST := $(abspath $(VENV))/newest
NEWEST_PYTHON ?= $(NEWEST)/python/bin/python

test-newest: $(NEWEST)/.installed
	$(NEWEST)/venv/bin/python -V
	$(NEWEST)/venv/bin/python -m pip freeze | grep -iE '^(bokeh|holoviews|numba|numpy|panel)'
	NUMBA_CACHE_DIR=$(NEWEST)/kernels $(NEWEST)/venv/bin/python -m pytest -q -n 2 --dist loadfile $(DEPENDENCY_TESTS)

# Not `dev`: these tests need no POT, which takes minutes to build where it has no wheel yet.
$(NEWEST)/.installed: pyproject.toml | $(filter $(NEWEST)/%,$(NEWEST_PYTHON))
	$(NEWEST_PYTHON) -m venv --clear $(NEWEST)/venv
	$(NEWEST)/venv/bin/python -m pip install --no-compile -e '.[dask,lab]' hypothesis playwright pytest pytest-xdist
	touch $@

$(NEWEST)/python/bin/python:
	@command -v micromamba >/dev/null || { echo "Install micromamba, or name a Python: NEWEST_PYTHON=python3.15"; exit 1; }
	micromamba create -q -y -p $(NEWEST)/python --override-channels -c conda-forge python

# Away from the checkout, and with the runtime dependencies alone: the wheel, built from the sdist,
# and then the last commit, through a git URL.
test-package: $(VENV)/.installed-dev
	set -e; away=$$(mktemp -d); trap 'rm -rf "$$away"' EXIT; \
	$(BIN)/python -m build --outdir "$$away"; $(BIN)/python -m venv "$$away/venv"; cd "$$away"; \
	venv/bin/python -m pip install --no-compile motviz-*.whl; \
	venv/bin/python "$(CURDIR)/.ci/check_install.py" "$(CURDIR)/README.md"; \
	venv/bin/python -m pip uninstall --yes motviz; rm -rf venv/lib/*/site-packages/motviz; \
	venv/bin/python -m pip install --no-compile "git+file://$(CURDIR)"; git clone --quiet "$(CURDIR)" clone; \
	venv/bin/python clone/.ci/check_install.py clone/README.md

lab: $(VENV)/.installed-lab
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter lab notebooks/ --ip 127.0.0.1 --allow-root

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/python -m sphinx -q -E -W --keep-going docs build/docs
	@echo "The manual is at build/docs/index.html"

bench: $(VENV)/.installed
	$(BIN)/python -m pip install -e '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

pictures: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.pictures $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "motviz needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e '.[dev]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-lab: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e '.[lab]'
	touch $@ $(VENV)/.installed
