PYTHON ?= python3
BIN := .venv/bin
UV := uv==0.13.15
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python

.PHONY: install example test test-papers test-cluster lint benchmark pins settings

install: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(UV)
	$(INSTALL) --requirement envs/requirements.txt
	$(INSTALL) --no-deps --editable .
	$(BIN)/python -m compileall -q lib
	$(BIN)/python scripts/compile_kernels.py
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(INSTALL) --requirement envs/requirements-dev.txt
	touch $@

example: install
	$(BIN)/python scripts/simulate_example.py
	$(BIN)/ionweave run config/example.yaml

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder \
		--ignore tests/cluster -m "not papers"

test-papers: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 -m papers tests/reproduce

# As root, on Debian.
test-cluster: .venv/installed-dev
	$(BIN)/python scripts/simulate_example.py
	scripts/slurm_cluster.sh $(BIN)/python -m pytest tests/cluster

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

# The peers get environments of their own, so that their pins and ours never meet. AlphaQuant needs pandas 2.
PEERS := .venv/peers/installed .venv/peers-calls/installed
$(PEERS): .venv/%/installed: .venv/installed benchmarks/requirements-%.txt
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/$*
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv/$*/bin/python -r benchmarks/requirements-$*.txt
	touch $@

benchmark: .venv/installed-dev $(PEERS)
	$(BIN)/python benchmarks/run.py

settings: install
	$(BIN)/python -m ionweave.data.settings.generate

COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --extra raw pyproject.toml
pins: install
	$(COMPILE) --output-file envs/requirements.txt
	$(COMPILE) --extra dev --constraint envs/requirements.txt --output-file envs/requirements-dev.txt
	$(BIN)/python scripts/pin_conda.py
