PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
INSTALLED := .venv/.installed
# On Linux, torch's usual build brings 3 GB of CUDA. TORCH=cuda takes it even without a GPU in sight.
TORCH ?= $(shell [ "$$(uname)" = Linux ] && ! command -v nvidia-smi >/dev/null && echo cpu)
CPU_TORCH := $(shell grep ^torch== envs/requirements.txt)+cpu

.PHONY: install run test test-slow test-workflow test-slurm test-conda test-gpu test-llm test-install lint bench train docs site

install: $(INSTALLED)

$(INSTALLED): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "prcd needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
ifeq ($(TORCH),cpu)
	$(BIN)/pip install --quiet --no-deps $(CPU_TORCH) 2>/dev/null \
		|| $(BIN)/pip install --quiet --no-deps $(CPU_TORCH) --index-url https://download.pytorch.org/whl/cpu
endif
	$(BIN)/pip install --quiet -r envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

run: install
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

test: install
	$(PYTEST) --ignore tests/workflow -m "not slow" $(ARGS)

test-slow: install
	$(BIN)/pip install --quiet --constraint envs/requirements.txt --editable ".[dowhy,pyfixest]"
	$(PYTEST) --ignore tests/workflow -m slow $(ARGS)

test-workflow: install
	$(PYTEST) tests/workflow $(ARGS)

test-slurm: install
	tests/slurm/one_node.sh $(BIN)/pytest tests/slurm

test-conda: install
	PRCD_TEST_CONDA=1 $(BIN)/pytest tests/conda $(ARGS)

test-gpu: install
	PRCD_TEST_GPU=1 $(BIN)/pytest tests/gpu $(ARGS)

test-llm: install
	$(BIN)/pip install --quiet --constraint envs/requirements.txt -r envs/llm-server.txt
	PRCD_LLM_SERVER=$(abspath $(BIN))/transformers $(BIN)/pytest tests/llm_server $(ARGS)

test-install: install
	$(BIN)/python -m envs.check_install $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: install
	$(BIN)/pip install --quiet --constraint envs/requirements.txt --editable ".[pyfixest]"
	$(BIN)/python -m benchmarks $(ARGS)

train: install
	$(BIN)/snakemake --cores $(CORES) --force train_combination
	cp results/training/combination.csv src/prcd/methods/prcd_bayes/evidence/

docs: install
	$(BIN)/python -m docs.refresh $(ARGS)

site: install
	$(BIN)/pip install --quiet -r envs/site.txt
	$(BIN)/zensical build --clean --strict
