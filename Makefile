PYTHON ?= python3
BIN := .venv/bin
MODEL := sentence-transformers/all-MiniLM-L6-v2
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: benchmark test test-long quick test-embeddings lint

benchmark: .venv/installed
	$(BIN)/meshrel benchmark --config demo --format table

test: .venv/installed-dev
	$(PYTEST) -m 'not long and not embeddings'

test-long: .venv/installed-dev
	$(PYTEST) -m long

quick: .venv/installed-dev
	$(PYTEST) -m 'not slow and not long and not embeddings'

# The model is fetched first, as the tests themselves never leave loopback.
test-embeddings: .venv/installed-embeddings
	$(BIN)/python -c "import sentence_transformers as s; s.SentenceTransformer('$(MODEL)')"
	$(BIN)/pytest -m embeddings tests/measures/test_embedding.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

.venv/installed-embeddings: .venv/installed-dev
	$(BIN)/pip install --quiet torch==2.13.0 --editable '.[embeddings]'
	touch $@
