# Each target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PARALLEL := -q -n auto --maxprocesses 4 --dist worksteal
# With a process on each core, idle BLAS threads would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(PARALLEL)

.PHONY: demo test test-long test-sionna test-adapters test-lowest lint docs pictures bench compare papers calibrate

demo: $(VENV)/.base
	$(BIN)/fastsoc demo

test: $(VENV)/.dev
	$(PYTEST) -m "not long and not sionna"

test-long: $(VENV)/.dev
	$(PYTEST) -m "long and not sionna"

# GNU Radio comes with the system's Python, and is often built against NumPy 1.
GNURADIO_PYTHON ?= /usr/bin/python3

test-sionna: $(VENV)/.sionna
	$(PYTEST) -m sionna

test-adapters: test-sionna
	@if $(GNURADIO_PYTHON) -c "import gnuradio.gr" 2> /dev/null; \
	then $(MAKE) test-gnuradio; else echo "GNU Radio is not installed, so its tests were left out."; fi

.PHONY: test-gnuradio
test-gnuradio:
	$(GNURADIO_PYTHON) -m venv --system-site-packages build/gnuradio
	build/gnuradio/bin/python -m pip install -q -e . pytest hypothesis \
		"numpy<$$($(GNURADIO_PYTHON) -c 'import numpy; print(int(numpy.__version__[0]) + 1)')"
	build/gnuradio/bin/python -m pytest -q tests/test_adapters.py tests/test_other_tools.py fastsoc/adapters

test-lowest: $(VENV)/.dev
	$(BIN)/python -m pip install -q uv
	$(BIN)/uv venv -q --clear --seed --python $(BIN)/python build/lowest
	$(BIN)/uv pip install -q --python build/lowest --resolution lowest-direct -e ".[test]"
	NUMBA_CACHE_DIR=build/lowest/kernels build/lowest/bin/pytest $(PARALLEL)

docs: $(VENV)/.docs
	$(BIN)/sphinx-build -q --fail-on-warning -j auto docs build/docs

pictures: $(VENV)/.dev
	$(BIN)/python docs/pictures.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: $(VENV)/.dev
	$(BIN)/asv machine --yes > /dev/null
	$(BIN)/asv run --python=same --dry-run --show-stderr $(ASV)

compare: $(VENV)/.dev
	GNURADIO_PYTHON=$(GNURADIO_PYTHON) $(BIN)/python -m benchmarks.compare

papers: $(VENV)/.dev
	$(BIN)/python -m examples.papers build/papers

calibrate: $(VENV)/.dev
	$(BIN)/python -m examples.calibration build/calibration

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[docs]"
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/.base

# The release of PyTorch that the adapter is tested with.
$(VENV)/.sionna: $(VENV)/.dev
	$(BIN)/python -m pip install -q torch==2.13.0 -e ".[sionna]"
	$(BIN)/python -c "import sionna.phy"
	touch $@
