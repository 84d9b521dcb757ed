# Every target sets up what it needs in .venv; none needs root.
PYTHON ?= python3
VENV   ?= .venv
BIN    := $(VENV)/bin

PACKAGES := base boards cli data detect firmware golden hdl learn monitor protocol sim
PYTEST   := OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo test test-slow deep lint clean

demo: $(VENV)/.base
	$(BIN)/fallcore demo

test: $(VENV)/.dev
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow $(ARGS)

# PyTorch, for the tests that train the pre-impact network. It is large, so `test` does without.
deep: $(VENV)/.dev
	$(BIN)/pip install --quiet --disable-pip-version-check torch==2.13.0

# mypy cannot follow an editable install, so it gets the `fallcore` namespace as a folder of links.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	mkdir -p build/typed/fallcore
	for p in $(PACKAGES); do ln -sfn ../../../$$p build/typed/fallcore/$$p; done
	MYPYPATH=build/typed $(BIN)/mypy $(addprefix -p fallcore.,$(PACKAGES))
	MYPYPATH=build/typed $(BIN)/mypy benchmarks

clean:
	rm -rf build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.base
