PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo kernels test lint bench load deploy-check lowest cache-soak clean

demo: .venv/.base
	$(BIN)/flattop demo

kernels: .venv/.test
	$(BIN)/flattop warm-up

test: kernels
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.test .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

load: .venv/.load
	$(BIN)/python -m benchmarks.load $(ARGS)

deploy-check: .venv/.test .venv/.deploy
	$(BIN)/pytest tests/deploy

# A short run of each library's part, with every dependency at the lowest version that we declare.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --no-compile -c $(LOWEST)/constraints.txt \
		-e '.[gurobi]' psutil pytest pytest-timeout
	NUMBA_CACHE_DIR=$(LOWEST)/kernels $(LOWEST)/bin/pytest -q tests/test_smoke.py tests/solvers/backends

cache-soak: .venv/.test
	$(BIN)/python -m benchmarks.load.caches $(ARGS)

clean:
	rm -rf .venv $(LOWEST) dist

.venv/.base: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

# All that CI needs, in one install.
.venv/.checks: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e '.[test,lint,deploy]'
	touch .venv/.base
	touch .venv/.test .venv/.lint .venv/.deploy $@

.venv/.%: .venv/.base
	$(INSTALL) -e '.[$*]'
	touch $@
