# `make demo` and `make test` need only Python 3.11 or newer. Each installs what it uses into .venv.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --dist loadfile
HAS_AVX512 := $(BIN)/python -c 'from indexer.jit.target import TARGET; exit(TARGET.name != "avx512")'
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-arm lint package

demo: .venv/installed
	$(BIN)/oasis build-index data/proteins.fasta -o build/demo.oasis --force
	$(BIN)/oasis search build/demo.oasis -s DKDGDGCITTKEL --top 5 --outfmt table
	$(BIN)/oasis match build/demo.oasis -q data/peptides.fasta --mismatches 2 --top 2 --outfmt table

# The vector kernels are tested again with AVX2, and all kernels on the portable back end with bounds checks.
test: .venv/dev
	$(BIN)/oasis prepare
	$(PYTEST)
	! $(HAS_AVX512) || OASIS_TEST_SEEDS=12 OASIS_SIMD=avx2 $(PYTEST) -m kernels tests/jit tests/engines/exact tests/engines/match tests/engines/blast/test_stages.py
	OASIS_TEST_SEEDS=12 OASIS_SIMD=portable NUMBA_BOUNDSCHECK=1 $(PYTEST) -m kernels

# It takes too long for CI.
test-arm: .venv/installed
	.ci/arm

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The wheel is built from the source archive, and must do the main job in a new environment outside the checkout.
package:
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && $(PYTHON) -m venv "$$away" && cd "$$away" && \
	bin/pip install -q build && bin/python -m build -o dist "$(CURDIR)" >/dev/null && bin/pip install -q dist/*.whl && \
	bin/oasis --version && ls lib/*/site-packages/oasis/py.typed lib/*/site-packages/indexer/py.typed \
	  lib/*/site-packages/oasis/server/page/index.html >/dev/null && \
	bin/oasis build-index "$(CURDIR)/data/proteins.fasta" -o index && \
	bin/oasis search index -s LGAPGAGKGTQAKKV --top 1 --outfmt "6 sseq" | grep -x LGAPGAGKGTQAKKV

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev: .venv/installed
	$(BIN)/pip install -q -e '.[dev]'
	touch $@
