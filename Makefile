PYTHON ?= python3
BIN := .venv/bin
FOLDERS := cli examples flows intake models report settings tasks warehouse
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

# The two test processes have a core each, so the numerical libraries get one thread.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses 2 --dist loadfile

.PHONY: demo test test-slow lint typecheck check-install check-lower-bounds bench

demo: .venv/installed
	$(BIN)/wearplan demo --dir demo

test: .venv/installed-dev
	$(PYTEST) -m 'not slow'

# Kills, servers, a browser, long replays and many whole runs.
test-slow: .venv/installed-dev
	$(PYTEST) -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the editable install, so it gets the folders under their installed names.
typecheck: .venv/installed-dev
	mkdir -p build/typecheck/wearplan
	for folder in $(FOLDERS); do ln -sfn ../../../$$folder build/typecheck/wearplan/$$folder; done
	cd build/typecheck && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p wearplan

check-install: .venv/installed-dev
	bash .ci/check-install

# KEEP=torch spares Linux the CUDA build, of several gigabytes, that an old PyTorch brings.
check-lower-bounds:
	PYTHON=$(PYTHON) bash .ci/check-lower-bounds --numprocesses 2 --dist loadfile -m 'not slow'

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[$*]'
	touch $@ .venv/installed
