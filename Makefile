PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Without a wheel pip would compile for minutes and then fail. liac-arff has none, but is pure Python.
WHEELS := --only-binary :all: --no-binary liac-arff
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(WHEELS)

.PHONY: run test quick lint bench reproduce audit pictures reference lock

run: $(VENV)/.app
	$(BIN)/varsel $(ARGS)

# Two test processes fill two cores, so further BLAS threads would only spin. With work stealing
# one process takes the browser tests, with one server, and neither is left waiting at the end.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

# The kernels are compiled first, or each test process and server would compile them at once.
test: $(VENV)/.dev
	$(BIN)/python -m varsel_core.warmup
	$(PYTEST) $(ARGS)

# Every method against independent values, what the release promised, and the layers whose tests
# fit few models.
QUICK := reference compatibility costs data diagnostics graph numerics plots test_architecture.py
quick: lint
	$(PYTEST) -q $(addprefix tests/,$(QUICK)) $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.dev
	@for script in benchmarks/bench_*.py; do \
		echo "== $$script"; OPENBLAS_NUM_THREADS=1 PYTHONPATH=. $(BIN)/python $$script || exit 1; \
	done

reproduce: $(VENV)/.dev
	$(BIN)/python -m reproduction $(ARGS)

audit: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m audit $(ARGS)

pictures: $(VENV)/.dev
	$(BIN)/python -m docs.tools.pictures $(ARGS)

reference: $(VENV)/.dev
	$(BIN)/python -m docs.tools.python_api

# Needs uv. The pins hold for the platforms in docs/reference/installing.md.
LOCK := uv pip compile --quiet --universal --python-version 3.11 --no-annotate --custom-compile-command "make lock"
lock:
	$(LOCK) pyproject.toml -o requirements.txt
	$(LOCK) pyproject.toml --extra dev -c requirements.txt -o requirements-dev.txt

$(BIN)/python:
	@$(PYTHON) -I varsel_ui/platforms.py
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: pyproject.toml requirements.txt | $(BIN)/python
	@$(BIN)/python -I varsel_ui/platforms.py
	@echo "Installing varsel; this takes a minute or two, once."
	$(PIP) -r requirements.txt -e .
	@touch $@

$(VENV)/.dev: requirements-dev.txt $(VENV)/.app
	$(PIP) -r requirements-dev.txt
	@touch $@
