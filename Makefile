PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint bench load deploy-check clean

demo: .venv/.base
	$(BIN)/flattop demo

test: .venv/.test
	$(BIN)/flattop warm-up
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.test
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

.venv/.%: .venv/.base
	$(INSTALL) -e '.[$*]'
	touch $@
