PYTHON ?= python3
VENV ?= .venv
# The tests that run whole systems mostly wait, so this may exceed the number of cores.
WORKERS ?= 3
# For check-install, the oldest first.
PYTHONS ?= python3.11 python3.13
BIN := $(VENV)/bin

.PHONY: demo test soak lint bundle check-install clean

demo: $(VENV)/.installed
	@$(BIN)/timebreak demo

test: $(VENV)/.installed-dev
	@# The tests start hundreds of processes, which may be unable to cache their own bytecode.
	$(BIN)/python -m compileall -q daq drivers processing simulator tui
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder

soak: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.soak

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# For another computer: make bundle FOR_PYTHON=3.13 FOR_PLATFORM=manylinux_2_28_aarch64
bundle: | $(BIN)/pip
	$(BIN)/pip install --quiet packaging
	$(BIN)/python scripts/bundle.py $(FOR_PYTHON:%=--python %) $(FOR_PLATFORM:%=--platform %)

check-install: $(VENV)/.installed-dev
	$(BIN)/python scripts/check_install.py $(PYTHONS) $(if $(WAYS),--ways $(WAYS))

clean:
	rm -rf $(VENV)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Timebreak needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed
