PYTHON ?= python3
DATA ?= $(or $(EWS_TEST_DATA),../shared)/data
BIN = .venv/bin
PIP_INSTALL = $(BIN)/python -m pip install $(PIP_FLAGS) --constraint constraints.txt
EVERYTHING = --editable '.[airflow,celery,dev]'

.PHONY: install demo bytecode test quick coverage lint models benchmark

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
# Making it again with another Python would mix the two.
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
# uv is much quicker, but ignores pip's settings, which may offer a build of PyTorch without CUDA.
	$(PIP_INSTALL) --no-deps $(if $(TORCH_INDEX),--index-url '$(TORCH_INDEX)') torch
ifdef USE_UV
	$(PIP_INSTALL) uv
	$(BIN)/uv pip install --python $(BIN)/python --constraint constraints.txt $(EVERYTHING)
else
	$(PIP_INSTALL) $(EVERYTHING)
endif
# An earlier install may leave an empty folder that would hide the package.
	find .venv -path '*/site-packages/ews' -empty -delete
	touch $@

# The demo runs no PyTorch, Airflow or development tool, so it gets a small environment of its own.
.venv-demo/installed: pyproject.toml constraints.txt scripts/demo_requirements.py
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python scripts/demo_requirements.py > .venv-demo/requirements.txt
	.venv-demo/bin/python -m pip install --constraint constraints.txt --requirement .venv-demo/requirements.txt
	.venv-demo/bin/python -m pip install --no-deps --editable .
	touch $@

demo: .venv-demo/installed
	.venv-demo/bin/ews demo

# The tests start hundreds of processes, which are quicker with bytecode.
bytecode: install
	$(BIN)/python -m compileall -q ews dashboard migrations

# Idle threads of OpenBLAS and OpenMP would spin on the other worker's core.
test quick coverage: export OPENBLAS_THREAD_TIMEOUT = 4
test quick coverage: export OMP_WAIT_POLICY = passive
TWO_WORKERS = --numprocesses 2 --dist loadfile --no-loadscope-reorder

test: bytecode
	$(BIN)/pytest $(TWO_WORKERS) --durations 15

quick: bytecode
	$(BIN)/pytest $(TWO_WORKERS) -m 'not slow' --quiet

coverage: bytecode
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest $(TWO_WORKERS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage html
	$(BIN)/coverage report

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

models: install
	$(BIN)/python -m ews.training.shipped $(DATA)
	$(BIN)/python -m ews.outlook.rebuild $(DATA)

# statsforecast needs pandas 2, so it gets an environment of its own.
.venv-peer/installed:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install statsforecast==2.1.1
	touch $@

benchmark: install .venv-peer/installed
	$(BIN)/python benchmarks/ingest_scale.py
	$(BIN)/python benchmarks/models_shipped.py $(DATA)
	$(BIN)/python benchmarks/models_us.py $(DATA)
	$(BIN)/python benchmarks/models_uci.py $(DATA)
	$(BIN)/python benchmarks/models_gpw.py $(DATA)
	$(BIN)/python benchmarks/credibility_gpw.py $(DATA)
	$(BIN)/python benchmarks/taiwan_lstm.py $(DATA)
	$(BIN)/python benchmarks/forecast_speed.py .venv-peer/bin/python --sets M3 M1 Tourism
	$(BIN)/python benchmarks/forecast_gpw.py $(DATA)
	$(BIN)/python benchmarks/forecast_outlook.py $(DATA) gpw
	$(BIN)/python benchmarks/forecast_outlook.py $(DATA) us
	$(BIN)/python benchmarks/national_forecast.py $(DATA)
	$(BIN)/python benchmarks/run_scale.py $(DATA)
	$(BIN)/python benchmarks/dashboard_speed.py

# The manual needs nothing of ews, so it gets a small environment of its own.
.venv-docs/installed: constraints.txt
	$(PYTHON) -m venv .venv-docs
	.venv-docs/bin/python -m pip install --constraint constraints.txt mkdocs mkdocs-material
	touch $@

.PHONY: docs
docs: .venv-docs/installed
	NO_MKDOCS_2_WARNING=1 .venv-docs/bin/mkdocs build
