PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow test-lowest lint docs pins

demo: .venv/installed
	$(BIN)/linelife demo

test: .venv/installed
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test-slow: .venv/installed
	$(BIN)/pytest -n 2 -m slow

# The default suite on the lowest version of each dependency that pyproject.toml allows, in a throw-away environment.
test-lowest: .venv/installed
	env=$$(mktemp -d) && trap 'rm -rf $$env' EXIT && \
	$(BIN)/uv venv --quiet --python $(BIN)/python $$env/venv && \
	$(BIN)/uv pip compile --quiet --python $$env/venv/bin/python --resolution lowest-direct --extra dask --extra s3 \
		pyproject.toml --output-file $$env/lowest.txt && \
	$(BIN)/uv pip install --quiet --python $$env/venv/bin/python --constraint $$env/lowest.txt \
		--editable ".[dask,s3,test]" && \
	$$env/venv/bin/pytest -n 2 --dist worksteal -m "not slow"

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/generate.py

pins: .venv/installed
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file constraints.txt

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint constraints.txt \
		--editable ".[dask,s3,test]"
	touch $@
