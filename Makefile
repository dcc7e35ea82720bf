PYTHON ?= python3
BIN := .venv/bin
RECENT := import sys; sys.version_info >= (3, 11) or sys.exit(1)
BUNDLED := wishart wishart-long lattices lattices-100 sk replica-scan table1 auto flips 4d-1296 sk-gaussian-576 sk-gaussian-1024

.PHONY: run quick test release lint bench bench-all bundle

run: .venv/has-app
	$(BIN)/ptcore dashboard

PYTEST := $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

quick: .venv/has-test
	$(PYTEST) -m 'not slow and not release' --ignore tests/browser --ignore tests/pages $(ARGS)

test: .venv/has-test
	$(PYTEST) -m 'not release' $(ARGS)

# The wheel and the git URL of the last commit, Dask, the random walk, the longest trials, and the manual.
release: .venv/has-test
	$(PYTEST) -m release $(ARGS)

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-bench
	$(BIN)/python -m benchmarks speed kernels

bench-all: .venv/has-bench
	for subject in speed search racing verdicts respacing dashboard; do $(BIN)/python -m benchmarks $$subject || exit; done

# Resumable. Delete build/studies first to measure afresh. `make bundle BUNDLED=sk` redoes one store.
bundle: .venv/has-bench
	mkdir -p build/studies
	for name in $(BUNDLED); do \
		$(BIN)/ptcore study run $$name --store build/studies/$$name.sqlite || exit; \
		gzip -9nc build/studies/$$name.sqlite > assets/studies/$$name.sqlite.gz; \
	done
	$(BIN)/python -m benchmarks manual reproduction
	$(BIN)/python -m benchmarks manual figures

# A .venv from too old a Python, or one without pip, is made anew.
.venv/has-%: pyproject.toml requirements.txt
	@$(BIN)/python -c '$(RECENT); import pip' 2>/dev/null || { \
		$(PYTHON) -c '$(RECENT)' 2>/dev/null || { \
			echo "ptcore needs Python 3.11 or newer, and $(PYTHON) is not that. Name one, as in: make run PYTHON=python3.12" >&2; \
			exit 1; }; \
		$(PYTHON) -m venv --clear .venv; }
	$(BIN)/python -m pip install --quiet --no-compile --editable ".$(if $(filter app,$*),,[$*])"
	touch $@
