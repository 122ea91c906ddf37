PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo kernels test lint bench load deploy-check clean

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

clean:
	rm -rf .venv dist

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
